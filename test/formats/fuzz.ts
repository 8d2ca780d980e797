import { join } from 'node:path'
import { expect } from 'vitest'
import { root, run } from '../support/run.js'

/** Runs scripts/fuzz.mjs with these arguments. */
export async function expectNoFaults(...args: string[]) {
  const { code, stdout } = await run([process.execPath, join(root, 'scripts/fuzz.mjs'), ...args])
  expect(stdout).toMatch(/: [1-9]\d* read, [1-9]\d* refused, 0 faults\n$/)
  expect(code).toBe(0)
}
