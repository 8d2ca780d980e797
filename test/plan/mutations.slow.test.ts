import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root, run } from '../support/run.js'

test('no kind of slowdown is skipped, and harmless edits are', async () => {
  const { code, stdout, stderr } = await run([
    process.execPath,
    join(root, 'bench/reach.mjs'),
    'mutations',
    '--quick',
  ])
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toMatch(/^Mutations, measured: ([1-9]\d+) of \1 /m)
  expect(stdout).toMatch(/^Controls, skipped: [1-9]/m)
  // benchmark.js runs a package of its own in each turn, which may leave data for the next.
  expect(stdout).not.toMatch(/^NEEDLESS (?!control\/earlierCase \S+ benchmark\.js: may get data)/m)
})
