import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root, run } from '../support/run.js'

test('damaged files are read or refused, with no crash, hang or runaway memory', async () => {
  const fuzz = (...args: string[]) => run([process.execPath, join(root, 'scripts/fuzz.mjs'), ...args])
  for (const result of [
    await fuzz('--rounds=150', '--only=^written'),
    await fuzz('--rounds=12', '--max-bytes=60000'),
  ]) {
    expect(result.stdout).toMatch(/: [1-9]\d* read, [1-9]\d* refused, 0 faults\n$/)
    expect(result.code).toBe(0)
  }
})
