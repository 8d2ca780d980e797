import { expect, test, vi } from 'vitest'
import { allowedCores } from '../../../src/run/schedules/cores.js'

const masks = vi.hoisted(() => ({ process: 0n, thread: 0n }))
vi.mock('../../../src/run/schedules/quota.js', () => ({ readIfThere: () => '' }))
vi.mock('../../../src/record/launch/windows/kernel.js', async (original) => ({
  ...(await original<object>()),
  windowsKernel: () => ({
    GetProcessAffinityMask: (_: number, into: Buffer) => into.writeBigUInt64LE(masks.process),
    // A GROUP_AFFINITY has 16 bytes, with the mask first.
    GetThreadGroupAffinity: (_: number, into: Buffer) => into.fill(1, 8, 16).writeBigUInt64LE(masks.thread),
  }),
}))

test("a Windows process that spans processor groups pins within its thread's group", () => {
  Object.assign(masks, { process: 0b110n, thread: 0b10n })
  expect(allowedCores()).toEqual([1, 2])
  Object.assign(masks, { process: 0n, thread: 2n ** 40n - 1n })
  expect(allowedCores()).toEqual(Array.from({ length: 40 }, (_, core) => core))
})
