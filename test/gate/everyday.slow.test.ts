import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { mockGitHub } from '../support/github.js'
import { libraryCode } from '../support/packages.js'
import { repo } from '../support/repo.js'
import { hotdiff, root } from '../support/run.js'
import { runAction, shallowCheckout } from '../support/runner.js'
import { FAST, lib, THRESHOLD } from '../support/slowdown.js'

const BENCH = `import { Bench } from 'tinybench'
import { format, parse } from './lib.mjs'
const bench = new Bench({ time: 20, warmup: false })
await bench.add('parse', parse).add('parse large', () => parse() + parse()).add('format', format).run()
`
const code = (times: number) => libraryCode(times, 'export')
const FLAGS = ['--no-install', '--threshold', '50%']
const COMMAND = ['--', 'node', 'bench.mjs']

function project(files = {}) {
  const made = repo({
    'bench.mjs': BENCH,
    'lib.mjs': code(1),
    '.gitignore': 'node_modules\nlog.txt\n',
    ...files,
  })
  symlinkSync(join(root, 'node_modules'), join(made.path, 'node_modules'))
  const run = (...args: string[]) =>
    hotdiff([...args, ...FLAGS, ...COMMAND], { cwd: made.path, env: made.env })
  return { ...made, run }
}
const byName = ({ results }) => Object.fromEntries(results.map((result) => [result.name, result]))

test('a watch answers each save, outlives a syntax error, and drops a save that is overtaken', async () => {
  const { write, commit, run } = project()
  const watch = run('compare', '--watch', '--format', 'json', '--json', 'out.json', '--exclude', 'large')
  onTestFinished(() => void watch.child.kill())
  const lines = createInterface(watch.child.stdout)[Symbol.asyncIterator]()
  const answer = async (files = {}) => (write(files), JSON.parse((await lines.next()).value))

  expect(await answer()).toMatchObject({ saved: [], verdict: 'same' })
  const slow = await answer({ 'lib.mjs': code(20), 'log.txt': 'ignored' })
  expect(slow).toMatchObject({ saved: ['lib.mjs'], verdict: 'slower' })
  expect(byName(slow).format.basis).toBe('unreached')
  expect(byName(slow).parse).toMatchObject({
    lastSave: { verdict: 'slower' },
    suspects: [{ symbol: 'parse', file: 'lib.mjs', line: 2, causes: [{ code: 'only-edit' }] }],
  })

  // A commit does not move the base, and what a save does not reach keeps its result.
  commit()
  const both = byName(
    await answer({
      'lib.mjs': code(20)
        .replace(/(at < text.length)(; at\+\+\) sum = \(sum \* 17)/, 'at < 20 * text.length$2')
        .replace('17 + text.charCodeAt(at)', '17 + text.charCodeAt(at % 99)'),
    }),
  )
  expect(both.format.verdict).toBe('slower')
  expect(both.parse.observations).toEqual(byName(slow).parse.observations)
  expect(both.parse.lastSave).toBeUndefined()

  expect((await answer({ 'lib.mjs': '((' })).error.message).toContain('SyntaxError')
  write({ 'lib.mjs': `${code(30)}for (;;);` })
  await sleep(1500)
  const undone = await answer({ 'lib.mjs': code(1) })
  expect(undone).toMatchObject({ verdict: 'same', remembered: true })
  expect(byName(undone).parse.lastSave.verdict).toBe('faster')
  watch.child.kill('SIGINT')
  expect((await watch).signal).toBe('SIGINT')
})

test('a save that reaches many benchmarks is answered for a few first', async () => {
  const many = BENCH.replace(
    /await bench.*/,
    'for (let at = 0; at < 8; at++) bench.add(`parse ${at}`, parse)\nawait bench.run()',
  )
  const { write, run } = project({ 'bench.mjs': many })
  write({ 'lib.mjs': code(20) })
  const watch = run('compare', '--watch', '--format', 'json')
  onTestFinished(() => void watch.child.kill())
  const lines = createInterface(watch.child.stdout)[Symbol.asyncIterator]()
  const [first, second] = [await lines.next(), await lines.next()].map(({ value }) => JSON.parse(value))

  expect(first).toMatchObject({ partial: true, verdict: 'slower' })
  const judged = first.results.filter(({ notJudged }) => !notJudged)
  expect(judged.length).toBeLessThanOrEqual(3)
  expect(second.partial).toBeUndefined()
  expect(second.results.map(({ verdict }) => verdict)).toEqual(Array(8).fill('slower'))
  expect(byName(second)[judged[0].name].observations).toEqual(judged[0].observations)
})

test('a watch refuses what no save can mend', async () => {
  const { run } = project()
  for (const [args, said] of [
    [['main', 'HEAD'], 'measures the working tree'],
    [['nowhere'], 'nowhere'],
    [['--include', 'nothing'], 'No benchmark or test matches "nothing"'],
  ] as const)
    expect(await run('compare', '--watch', ...args)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(said),
    })
})

test('single benchmarks are left out, shown only, accepted or given a threshold', async () => {
  const { write, run } = project({ 'hotdiff.config.json': '{ "exclude": ["parse large"] }' })
  write({ 'lib.mjs': code(20) })
  const shown = await run('compare', '--report-only', 'parse')
  expect(shown).toMatchObject({ code: 0, stdout: expect.stringContaining('report only') })
  expect(shown.stdout).toContain('Left out: "parse large"')
  expect((await run('compare', '--accept', 'parse=100%')).code).toBe(1)
  const lenient = await run('compare', '--threshold-for', '/^parse$/=100000%', '--format', 'json')
  expect(byName(JSON.parse(lenient.stdout)).parse).toMatchObject({ verdict: 'same', threshold: 1000 })
  expect(await run('compare', '--exclude', 'prase')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('No benchmark or test matches "prase"'),
  })
})

test('drift names the commits since the last tag that added most, in the Action too', async () => {
  const { path, env, git, commit } = repo(FAST)
  expect((await hotdiff(['drift', ...COMMAND], { cwd: path, env })).stderr).toContain(
    'No tag comes before HEAD',
  )
  git('tag', 'v1')
  commit({ 'notes.md': 'Notes' }, 'Add notes')
  const slow = commit({ 'lib.mjs': lib(16) }, 'Do more')
  const head = commit({ 'notes.md': 'More' }, 'Add more notes')
  const { code: exit, stdout } = await hotdiff(['drift', '--threshold', THRESHOLD, ...COMMAND], {
    cwd: path,
    env,
  })
  expect(exit).toBe(1)
  expect(stdout).toMatch(
    new RegExp(`Of the 3 commits since then, these added most:\\n.*${slow.slice(0, 7)} "Do more"\\n$`, 'm'),
  )

  const inputs = { mode: 'drift', run: 'node bench.mjs', threshold: THRESHOLD }
  const job = await runAction({
    workspace: shallowCheckout(path, head),
    api: await mockGitHub(),
    event: ['schedule', {}],
    inputs,
  })
  expect(job).toMatchObject({ code: 1, summary: expect.stringContaining('`Do more`') })
})
