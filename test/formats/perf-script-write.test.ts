import { join } from 'node:path'
import { expect, test } from 'vitest'
import { chooseFields } from '../../src/formats/perf-script/fields.js'
import { scriptText } from '../../src/formats/perf-script/write.js'
import { readProfile } from '../../src/formats/read.js'
import type { Profile } from '../../src/profile/model.js'
import { profileOf } from '../support/made.js'
import { fixture, folder, hotdiff } from '../support/run.js'
import { paths, read } from './support.js'

const textOf = (profiles: Profile[], fields?: string) =>
  [...scriptText(profiles, { fields: chooseFields(fields, profiles) })].join('')

test('samples are printed in the columns of perf script', async () => {
  const profile = await readProfile(fixture('perf-data/file.data'), { symfs: fixture('perf-data') })
  expect(textOf([profile], '-symoff').split('\n').slice(0, 4)).toEqual([
    'app    77     1.000000:    1000000 cpu-clock:u: ',
    '\t             228 parse (/app)',
    '\t             208 main (/app)',
    '',
  ])
})

test('a recording of JS reads back with the same stacks and costs', async () => {
  const cwd = folder({
    'app.js': 'function spin() { for (const end = Date.now() + 100; Date.now() < end; ); }\nspin()',
  })
  await hotdiff(['record', '--', process.execPath, 'app.js'], { cwd })
  const { stdout } = await hotdiff(['script'], { cwd })
  expect(stdout).toContain(`JS:spin ${cwd}/app.js:1:14 ([JIT])`)
  expect(paths(await read(stdout))).toEqual(paths(await readProfile(join(cwd, 'hotdiff.data'))))
})

test('a profile with no times or threads keeps its periods', async () => {
  const profile = profileOf({ 'main;parse': 5, 'main;get size': 7 })
  expect(paths(await read(textOf([profile])))).toEqual(paths(profile))
})

test.for([
  ['ipc', 'cannot print "ipc"'],
  ['cpu', 'have no cpu'],
  ['sym', 'Add ip'],
  ['comm,+pid', 'not both'],
  ['', 'cannot print ""'],
])('refuses -F %s', ([fields, message]) => {
  expect(() => textOf([profileOf({ main: 1 })], fields)).toThrow(message)
})
