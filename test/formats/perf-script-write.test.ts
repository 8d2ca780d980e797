import { join } from 'node:path'
import { expect, test } from 'vitest'
import { chooseFields } from '../../src/formats/perf-script/fields.js'
import { scriptText } from '../../src/formats/perf-script/write.js'
import { readProfile, readProfiles } from '../../src/formats/read.js'
import type { Profile } from '../../src/profile/model.js'
import { sampledSpan } from '../../src/profile/time-ranges.js'
import { recordedC } from '../analyze/annotate/support.js'
import { profileOf } from '../support/made.js'
import { folder, hotdiff } from '../support/run.js'
import { paths, read } from './support.js'

const textOf = (profiles: Profile[], fields?: string, more = {}) =>
  [...scriptText(profiles, { fields: chooseFields(fields, profiles), ...more })].join('')

// perf and hotdiff may choose different aliases in system libraries, and perf pads ids by version.
// A broken frame pointer can give any 64 bits, which a profile rounds.
const comparable = (text: string) =>
  text
    .replace(/\w{14,16}(?= \[unknown\] \(\[unknown\])/g, '0')
    .replace(/ \S+ (\((?!.*spin))/g, ' $1')
    .replace(/[ \t]+/g, ' ')

test.for([
  ['-g', '-e', 'cpu-clock:u'],
  ['--sample-cpu', '-e', 'cpu-clock:u,task-clock:u'],
])('prints what perf script prints for record %s', async (flags, context) => {
  const { cwd, perf } = await recordedC(context, flags)
  const profiles = await readProfiles(join(cwd, 'perf.data'))
  const cases: [string[], string?, object?][] = [
    [[]],
    [['-F', '+pid,-period'], '+pid,-period'],
    [['--ns', '-F', 'comm,time,event'], 'comm,time,event', { ns: true }],
    [['-G', '-F', 'tid,ip,dso'], 'tid,ip,dso', { hideCallGraph: true }],
    [['--time', '10%-60%'], undefined, { time: '10%-60%' }],
    [['--max-stack', '2'], undefined, { maxStack: 2 }],
  ]
  for (const [args, fields, more] of cases) {
    const real = await perf('script', '-i', 'perf.data', '--no-inline', ...args)
    expect(real.stdout.length).toBeGreaterThan(1000)
    expect(comparable(textOf(profiles, fields, more)), args.join(' ')).toBe(comparable(real.stdout))
  }
  // Every event's percentages are of the whole file, to the nanosecond.
  const times = profiles.flatMap(({ samples }) => [...samples.time!])
  for (const profile of profiles)
    expect(sampledSpan(profile)).toEqual([Math.min(...times), Math.max(...times)])
  expect(textOf(profiles, '+srcline')).toMatch(/ hot\+0x.*\n {2}spin\.c:4\n/)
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
