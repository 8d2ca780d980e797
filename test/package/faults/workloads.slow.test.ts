import { join } from 'node:path'
import { expect, test } from 'vitest'
import { writeProfile } from '../../../src/formats/write.js'
import { profileOf } from '../../support/made.js'
import { cli, folder, hotdiff, run } from '../../support/run.js'
import { BRIEF_SPIN, NO_STACK_TRACE, SPIN, watched } from './support.js'

const BRIEF = ['--threshold', '300%']
const compare = (script: string, ...flags: string[]) => [
  'compare',
  '--base-cmd',
  script,
  '--head-cmd',
  script,
  ...BRIEF,
  ...flags,
]
const check = (script: string, ...flags: string[]) => [
  'check',
  'job',
  '--runs',
  '5',
  ...flags,
  '--',
  'sh',
  '-c',
  script,
]

const COMMANDS = [
  { name: 'compare', args: compare, spin: BRIEF_SPIN },
  { name: 'check', args: check, spin: SPIN[2] },
]

test.for(COMMANDS)('$name stops a workload that hangs and ignores signals', async ({ args }, context) => {
  const { env, temporary, expectNoProcess } = watched(context)
  const hang = "trap '' TERM INT HUP; setsid sleep 1000 & sleep 1000"
  const { code, stderr } = await hotdiff(args(hang, '--timeout', '500ms'), { cwd: folder(), env })
  expect([code, stderr]).toEqual([2, expect.stringMatching(/did not finish within 0.5 s/)])
  await expectNoProcess()
  expect(temporary()).toEqual([])
})

test.for(COMMANDS)(
  '$name ends the processes that a workload leaves behind',
  async ({ args, spin }, context) => {
    const { env, processes } = watched(context)
    const { code, stderr } = await hotdiff(args(`(setsid sleep 1000 &); ${spin}`), { cwd: folder(), env })
    expect([code, processes()], stderr).toEqual([0, []])
  },
)

async function flooded(args: (script: string) => string[]) {
  const flood = `head -c 100000000 /dev/zero; head -c 30000000 /dev/zero >&2; ${SPIN[2]}`
  // This heap is smaller than the output of one run.
  const result = await run([process.execPath, '--max-old-space-size=64', cli, ...args(flood)], {
    cwd: folder(),
  })
  expect(result.stdout.length + result.stderr.length).toBeLessThan(5000)
  return result
}

test('compare neither shows nor keeps a flood of output', async () => {
  // One pair is enough to show that, and it is too few for a verdict.
  expect(await flooded((flood) => compare(flood, '--budget', '100ms'))).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/There was time for only/),
    stderr: expect.stringContaining('[too-much-output]'),
  })
})

test('check neither shows nor keeps a flood of output', async () => {
  expect(await flooded(check)).toMatchObject({ code: 0 })
})

test('a reader that closes the pipe is no fault, and the verdict is still the exit code', async () => {
  const cwd = folder()
  const stacks = Array.from({ length: 5000 }, (_, at) => [`main;f${at}`, at + 1])
  await writeProfile(profileOf(Object.fromEntries(stacks)), join(cwd, 'hotdiff.data'))
  const slower = ['compare', '--base-cmd', 'true', '--head-cmd', BRIEF_SPIN, '--threshold', '40%']
  for (const [expected, ...args] of [
    [0, 'report'],
    [0, 'script'],
    [0, 'diff', 'hotdiff.data', 'hotdiff.data'],
    [0, 'convert', '--to', 'folded'],
    [1, ...slower],
  ]) {
    const running = hotdiff(args as string[], { cwd })
    running.child.stdout.destroy()
    expect(await running, String(args)).toMatchObject({ code: expected, stderr: NO_STACK_TRACE })
  }
})
