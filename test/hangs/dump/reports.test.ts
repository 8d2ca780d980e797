import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { DumpFlags } from '../../../src/cli/commands/dump/flags.js'
import { modeOf, queryOf, viewOf } from '../../../src/cli/commands/dump/settings.js'
import { readProfile } from '../../../src/formats/read.js'
import { loadDump } from '../../../src/hangs/dump/load.js'
import type { Dump } from '../../../src/hangs/dump/model.js'
import { reformatTimeline } from '../../../src/hangs/dump/reformat.js'
import { treeLines } from '../../../src/hangs/dump/spindump-lines.js'
import { dumpText } from '../../../src/hangs/dump/text.js'
import { callTree, type View } from '../../../src/hangs/dump/tree.js'
import { compile } from '../../record/support.js'
import { fixture, folder } from '../../support/run.js'
import { dump, leaves, printed, shareOf, startDump, target } from './support.js'

const stored = fixture('formats/dump-v1.txt')
const shown = async (...words: string[]) =>
  dumpText((await loadDump(stored)) as Dump, viewOf(new DumpFlags(words)))
const trees = (text: string) => text.split('\n').filter((line) => /^ +\*?\d+ {2}/.test(line))

test('a dump survives the exit of its target, and converts to a timeline and back unchanged', async (context) => {
  const changing = await target(context, [compile(context, 'stuck'), 'change'])
  const { file, done } = await startDump([changing.pid, '50', '5', '-onlyTarget', '-stdout'])
  await sleep(150)
  changing.child.stdin.end()
  const { stdout: heavy, stderr } = await done
  expect(stderr).toContain('exited while it was being sampled')
  expect(readFileSync(file, 'utf8').startsWith(`${heavy}\nSpindump binary format`)).toBe(true)

  const [withBinary, textOnly] = [`${file}.1`, `${file}.2`]
  await dump(['-i', file, '-timeline', '-o', withBinary])
  await dump(['-i', file, '-timeline', '-noBinary', '-o', textOnly])
  const timeline = readFileSync(textOnly, 'utf8')
  expect(timeline).toMatch(
    /read.*\n[^]*\(blocked\) 1-\d+\n[^]*spin_for.*\(running\) \d[^]*sleep_for[^]*\(blocked\) \d+-/,
  )
  const priorities = [...timeline.matchAll(/<priority (\d+)>/g)].map((match) => Number(match[1]))
  expect(priorities).toEqual([priorities[0], priorities[0] - 3])
  expect(await printed(['-i', withBinary])).toBe(heavy)
  expect(await printed(['-i', textOnly])).toBe(heavy)
})

test('any timeline, converted to the heavy format, equals the heavy tree of its samples', () => {
  const place = fc.record({
    text: fc.constantFrom('a (x + 1) [0x1]', 'b() (y.js:2) [0]'),
    kernel: fc.boolean(),
  })
  const step = fc.record({
    path: fc.array(place, { minLength: 1, maxLength: 4 }),
    state: fc.constantFrom('running', 'blocked'),
    count: fc.integer({ min: 1, max: 120 }),
    change: fc.constantFrom(undefined, 'priority 3'),
  })
  const property = fc.property(fc.array(step, { minLength: 1 }), (steps) => {
    let next = 1
    const runs = steps.map((run) => ({ ...run, first: (next += run.count) - run.count }))
    const lines = (view: View) => ['  Thread 0x1', ...treeLines(callTree(runs, view), view.timeline)]
    expect(reformatTimeline(lines({ timeline: true }), {}, 'made')).toBe(`${lines({}).join('\n')}\n`)
  })
  fc.assert(property, { seed: 9 })
})

test('the options that choose what is shown', async () => {
  const total = (text: string) => leaves(text).reduce((sum, { count }) => sum + count, 0)
  const all = await shown()
  const [runnable, blocked] = [await shown('-onlyRunnable'), await shown('-onlyBlocked')]
  expect(shareOf(runnable, /./, /^runn/)).toBe(1)
  expect(shareOf(blocked, /./, /^blocked/)).toBe(1)
  expect(total(runnable) + total(blocked)).toBe(total(all))

  expect(await shown('-indexRange', '3-7')).toContain('5 samples (3-7)')
  expect(await shown('-startIndex', '3', '-endIndex', '7')).toBe(await shown('-indexRange', '3-7'))
  expect(total(await shown('-endIndex', '6')) + total(await shown('-startIndex', '7'))).toBe(total(all))
  expect(await shown('-startIndex', '9999')).toContain('No samples to show')

  const together = await shown('-aggregateCallTreesByProcess')
  expect(together.match(/ {2}Thread \S+/g)).toEqual(Array(3).fill('  Thread <multiple>'))
  expect(total(together)).toBe(total(all))
  expect(total(await shown('-displayIdleWorkQueueThreads'))).toBeGreaterThan(total(all))
  const large = trees(all).filter((line) => Number(/\d+/.exec(line)) >= 15)
  expect(large.length).toBeLessThan(trees(all).length)
  expect(trees(await shown('-omitFramesBelowSampleCount', '15'))).toEqual(large)

  // The deadlocked process was started with nice 10.
  expect(await shown('-threadprioritythreshold', '11')).toMatch(/^(?![^]*left_then_right)[^]*spinForever/)
  expect(await shown('-threadprioritythreshold', '-10')).toMatch(/^(?![^]*spinForever)[^]*left_then_right/)
  expect((await printed(['-i', stored, 'node', '-onlyTarget'])).match(/^Process: +\S+/gm)).toHaveLength(1)
})

test('report reads a dump, with or without its text or its binary data', async () => {
  const [binary, text] = ['binary', 'text'].map((name) => join(folder(), name))
  await dump(['-i', stored, '-noText', '-o', binary])
  await dump(['-i', stored, '-noBinary', '-displayIdleWorkQueueThreads', '-o', text])
  expect(readFileSync(binary, 'utf8')).not.toContain('Thread 0x')
  const whole = report(await readProfile(stored))
  expect(whole.rows.find(({ symbol }) => symbol === 'spinForever')).toMatchObject({
    file: 'stuck.cjs',
    line: 5,
  })
  expect(report(await readProfile(binary)).rows).toEqual(whole.rows)
  expect(report(await readProfile(text)).samples).toBe(whole.samples)
})

test('damaged files get a plain message', async () => {
  const text = readFileSync(stored, 'utf8')
  const file = join(folder(), 'damaged.txt')
  const start = text.indexOf('base64):') + 9
  for (const damaged of [
    text.slice(0, start),
    `${text.slice(0, start + 60)}AAAA${text.slice(start + 64)}`,
    'hello',
  ]) {
    writeFileSync(file, damaged)
    await expect(loadDump(file)).rejects.toMatchObject({
      name: 'HotdiffError',
      message: expect.stringContaining(file),
    })
  }
  writeFileSync(file, `\uFEFF${text.replaceAll('\n', '\r\n')}`)
  expect(dumpText((await loadDump(file)) as Dump)).toBe(await shown())
})

test("-i takes Apple's files", async () => {
  const heavy = await printed(['-i', fixture('apple/timeline.spin')])
  expect(heavy).toMatch(
    /Heavy format[^]*\n {4}5 {2}read \+ 8 .*\n {5}\*4 .*blocked by turnstile.*\)\n {5}\*1/,
  )
  expect(await printed(['-i', fixture('apple/sample.txt')])).toMatch(/Thread 0x/)
  expect((await dump(['-i', fixture('apple/sample.txt'), '-timeline', '-noFile'])).stderr).toContain('order')
})

test.for([
  ['-reveal', 'no Finder'],
  ['-siginfo', 'no SIGINFO'],
  ['-microstackshots_io', 'dirtied'],
  ['-batteryonly', 'power source'],
  ['-bogus', 'Unknown option -bogus'],
  ['-o', 'needs a value'],
  ['-heavy -timeline', 'cannot go with'],
  ['-onlyTarget', 'needs a target'],
  ['7 -proc 8', 'needs -onlyTarget'],
  ['-i x -wait', 'no effect when reading a file'],
  ['7 1 1 1', 'one argument too many'],
  ['-indexRange 9-2', 'ends at 2'],
  ['-startIndex x', 'whole number'],
  ['-microstackshots_endtime soon', 'give a date'],
])('%s is refused with the reason', ([words, reason]) => {
  expect(() => {
    const flags = new DumpFlags(words.split(' '))
    return [modeOf(flags), viewOf(flags), queryOf(flags)]
  }).toThrow(reason)
})
