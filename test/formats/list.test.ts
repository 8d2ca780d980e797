// Help text, error messages and file names all follow the list of formats.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { RecordingOutput } from '../../src/cli/commands/record/output.js'
import { FORMATS, WRITABLE_FORMATS, type Format } from '../../src/formats/list.js'
import { readProfile } from '../../src/formats/read.js'
import { formatOfPath, lossesOf, outputOf } from '../../src/formats/write.js'
import { folder, hotdiff } from '../support/run.js'
import { example, read } from './support.js'

test('the help of convert lists every writer with its extensions', async () => {
  const { stdout } = await hotdiff(['convert', '--help'])
  for (const format of WRITABLE_FORMATS)
    expect(stdout).toMatch(new RegExp(`^ +${format} +${outputOf(format).extensions.join(' ')} +for `, 'm'))
})

test('a file in no known format gets the list of readers', async () => {
  const listed = async (content: string | object) =>
    /hotdiff reads (?:.*: )?(.*)\.$/.exec(`${await read(content).catch(String)}`)![1].split(', ')
  const titles = (formats: Format[]) => formats.map(({ title }) => title)
  expect(await listed('Dear diary')).toEqual(titles(FORMATS.filter((it) => it.reader ?? it.jsonReader)))
  expect(await listed({ name: 'my-package' })).toEqual(titles(FORMATS.filter((it) => it.jsonReader)))
})

test('every extension selects its own format, in any case and with .gz', () => {
  for (const format of WRITABLE_FORMATS) {
    for (const extension of outputOf(format).extensions)
      expect([`a${extension}`, `a${extension.toUpperCase()}.gz`].map(formatOfPath)).toEqual([format, format])
  }
  expect(['a.json', 'a.gz', 'folded'].map(formatOfPath)).toEqual([undefined, undefined, undefined])
})

test.for([
  ['.speedscope.json.gz', 'speedscope'],
  ['.pb.gz', 'pprof'],
  ['.data.gz', 'hotdiff'],
  ['.data', 'hotdiff'],
])('record --batch puts its number before %s, and writes %s', async ([extension, format]) => {
  const stem = join(folder(), 'run')
  const { paths } = await new RecordingOutput({ output: stem + extension, batch: true }).finish([example()])
  expect([paths, (await readProfile(paths[0])).info.format]).toEqual([[`${stem}_001${extension}`], format])
})

test('a writer warns where viewers would show other figures', async () => {
  const fractions = await read('a;b 1.5\n')
  const warned = (profile, format) => lossesOf(profile, format).then((all) => all.map(({ code }) => code))
  expect(await warned(fractions, 'pprof')).toEqual(['rounded'])
  expect(await warned(fractions, 'cpuprofile')).toEqual(['unit-as-time'])
  for (const format of WRITABLE_FORMATS) expect(await warned(example(), format)).toEqual([])
})
