import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { report } from '../../src/analyze/report.js'
import { readProfile } from '../../src/formats/read.js'
import { needShared } from '../support/needs.js'
import { fixture, folder, run } from '../support/run.js'
import { codes, paths, read } from './support.js'

test('a V8 log follows moved code, and merges tiers', async () => {
  const text = readFileSync(fixture('v8-log/small.txt'), 'utf8')
  const profile = await read(text)
  expect(paths(profile)).toEqual({ '(anonymous);größe': 3e6, '(garbage collector);[unknown]': 2e6 })
  expect([profile.frames[1].file, codes(profile)]).toEqual(['/app/a,b.js', ['no-symbols']])
  const cut = await read(text.slice(0, text.indexOf('0000,4000') + 15))
  expect([cut.samples.length, codes(cut)]).toEqual([2, ['truncated']])
  expect(codes(await read(text.replace('tick,0x4010', 'tick,oops')))).toContain('skipped-lines')
  await expect(read(text.slice(0, 120))).rejects.toThrow(/V8 log with no ticks/)
})

test("node --prof reads as Node's own processor reads it", async () => {
  const cwd = folder({
    'app.js': `function hot() { let sum = 0; for (let at = 0; at < 1e6; at++) sum = (sum * 31 + at) % 1000003; return sum }
      for (let turn = 0; turn < 60; turn++) hot()`,
  })
  await run([process.execPath, '--prof', '--no-turbo-inlining', '--no-logfile-per-isolate', 'app.js'], {
    cwd,
  })
  const log = join(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith('.log'))!,
  )
  // Without nm on its PATH, Node's processor skips the slow loading of native symbols.
  const { stdout } = await run([process.execPath, '--prof-process', log], { cwd, env: { PATH: cwd } })
  const sum = (pattern: RegExp) =>
    [...stdout.split('[Bottom up')[0].matchAll(pattern)].reduce(
      (total, [, ticks]) => total + Number(ticks),
      0,
    )
  const { samples, rows, warnings } = report(await readProfile(log))
  expect(samples).toBe(sum(/\((\d+) ticks/g))
  // Node's count leaves out the ticks that the interpreter's handlers spent on the function.
  expect(rows.find(({ symbol }) => symbol === 'hot')!.samples).toBeGreaterThanOrEqual(
    sum(/^ +(\d+) .*[*^~]hot /gm),
  )
  expect(sum(/^ +(\d+) .*[*^~]hot /gm)).toBeGreaterThan(0)
  expect(warnings.map(({ code }) => code)).not.toContain('truncated')
})

test('the log of Node 8 reads', async (context) => {
  const path = needShared(context, 'v8-log/node8.log')
  const profile = await readProfile(path)
  expect(profile.samples.length).toBe(readFileSync(path, 'utf8').match(/^tick/gm)!.length)
  expect(profile.frames.some(({ kind, file }) => kind === 'js' && file === 'module.js')).toBe(true)
})
