import { join } from 'node:path'
import { expect, test } from 'vitest'
import { chooseFields } from '../../src/formats/perf-script/fields.js'
import { scriptText } from '../../src/formats/perf-script/write.js'
import { readProfiles } from '../../src/formats/read.js'
import type { Profile } from '../../src/profile/model.js'
import { sampledSpan } from '../../src/profile/time-ranges.js'
import { recordedC } from '../analyze/annotate/support.js'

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
