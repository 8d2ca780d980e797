import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import { framesOf, stackCosts } from '../../src/profile/stacks.js'
import { needShared } from '../support/needs.js'
import { fixture } from '../support/run.js'
import { codes, paths, read } from './support.js'

const clean = readFileSync(fixture('perf-script/two-samples.txt'), 'utf8')
const expected = { 'main;run;parse': 250_000, 'main;run;ext4_read': 250_000 }

test('commands and paths may hold spaces, and JIT tiers merge', async () => {
  const profile = await read(clean)
  expect(paths(profile)).toEqual(expected)
  expect(profile.threads).toEqual([{ pid: 41, tid: 42, comm: 'größe 2' }])
  expect(profile.frames.map(({ kind, dso }) => [kind, dso.replace(/.*\//, '')])).toEqual([
    ['native', 'größe'],
    ['js', 'x.js'],
    ['native', 'größe'],
    ['kernel', '[ext4_fs]'],
  ])
  expect([profile.unit, [...profile.samples.time!], [...profile.samples.cpu!]]).toEqual([
    'nanoseconds',
    [100_000_250_000, 100_000_500_000],
    [1, 0],
  ])
})

test.for([
  ['UTF-16 and CRLF', Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['tabs as spaces', clean.replaceAll('\t', '    ')],
  ['double spacing', clean.replaceAll('\n', '\n\n')],
  ['no blank lines', clean.replaceAll('\n\n', '\n')],
  ['no final newline', clean.trimEnd()],
] as const)('reads the same with %s', async ([, saved]) => {
  const profile = await read(saved, 11)
  expect([paths(profile), profile.warnings]).toEqual([expected, []])
})

test('a prompt is counted, and a stack that lost its callers is reported', async () => {
  const prompted = await read(`$ perf script\n${clean}`)
  expect([paths(prompted), codes(prompted)]).toEqual([expected, ['skipped-lines']])
  const cut = await read(clean.slice(0, clean.lastIndexOf('\t')))
  expect([paths(cut), codes(cut)]).toEqual([
    { 'main;run;parse': 250_000, 'run;ext4_read': 250_000 },
    ['truncated'],
  ])
})

test('a stack may be 100,000 frames deep', async () => {
  const profile = await read(`a 1 1.000001: cycles:\n${'\t1 f (/a)\n'.repeat(100_000)}\n`)
  expect(framesOf(profile, profile.samples.stack[0])).toHaveLength(100_000)
})

/** The collapsing tools respell names in their own ways, so only letters and digits are compared. */
function comparable(name: string) {
  if (/^(\[|LazyCompile|RegExp)/.test(name)) return '?'
  return name
    .replace(/_\[\w\]$/, '')
    .replace(/\(.*/, '')
    .replace(/^L(?=.*\/)/, '')
    .replace(/\W/g, '')
}

test.for([
  'cpp-stacks-std-function',
  'java-inline',
  'perf-cycles-instructions-01.all',
  'perf-dd-stacks-01.all',
  'perf-java-stacks-01.all',
  'perf-js-stacks-01.all',
])('%s agrees with its collapsed stacks', async (name, context) => {
  const profile = await readProfile(needShared(context, `perf-script/${name.replace('.all', '')}.txt`))
  const [ours, theirs] = [new Map(), new Map()]
  const add = (costs, names: string[], cost: number) => {
    const path = names.map(comparable).join(';')
    costs.set(path, (costs.get(path) ?? 0) + cost)
  }
  // These two do not end in a blank line, for which stackcollapse-perf drops their last sample.
  const rows = profile.samples.length - (/^perf-(dd|java)/.test(name) ? 1 : 0)
  for (let row = 0; row < rows; row++) {
    const frames = framesOf(profile, profile.samples.stack[row]).map((id) => profile.frames[id])
    const names = frames.map(({ kind, symbol }) => (kind === 'js' ? '[' : symbol))
    add(ours, [profile.threads[profile.samples.thread[row]].comm, ...names], profile.samples.period[row])
  }
  const folded = readFileSync(needShared(context, `perf-script/expected/${name}.folded`), 'utf8')
  for (const [, path, cost] of folded.matchAll(/(.*) (\d+)$/gm)) add(theirs, path.split(';'), Number(cost))
  expect(ours).toEqual(theirs)
  expect(profile.warnings).toEqual([])
})

test('one-line samples, several events and the header', async (context) => {
  const single = await readProfiles(needShared(context, 'perf-script/single-line-stacks.txt'))
  expect(single.map((profile) => [profile.event, paths(profile)])).toEqual([
    ['cycles:u', { '[unknown]': 1 }],
    ['cycles', { _dl_start: 1 }],
  ])
  const profile = await readProfile(needShared(context, 'perf-script/with-header.txt'))
  expect([stackCosts(profile).totalCount, profile.info.header!['perf version']]).toEqual([136, '4.15.18'])
  expect(profile.frames.map((frame) => frame.symbol)).toContain('beta')
})
