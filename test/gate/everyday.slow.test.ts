import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { mockGitHub } from '../support/github.js'
import { libraryCode } from '../support/packages.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff, root } from '../support/run.js'
import { runAction, shallowCheckout } from '../support/runner.js'
import { FAST, FEWEST_PAIRS, lib, THRESHOLD } from '../support/slowdown.js'

const BENCH = `import { Bench } from 'tinybench'
import { format, parse } from './lib.mjs'
const bench = new Bench({ time: 20, warmup: false })
await bench.add('parse', parse).add('parse large', () => parse() + parse()).add('format', format).run()
`
const code = (times: number) => libraryCode(times, 'export')
const FLAGS = ['--no-install', '--threshold', '50%', '--warmup=20ms', FEWEST_PAIRS.flag]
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

test('--watch answers each save, survives a syntax error, and cancels a run when a newer save comes', async () => {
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

test('--watch exits on an error that no save can fix', async () => {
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

// The effect of these rules on verdicts and exit codes is tested in default-settings.test.ts.
test('flags and the config give single benchmarks their rules', async () => {
  const { path, write, run } = project({ 'hotdiff.config.json': '{ "exclude": ["parse large"] }' })
  write({ 'lib.mjs': code(20) })
  const rules = ['--report-only', 'parse', '--accept', 'format=100%', '--threshold-for', '/^parse$/=200%']
  const { stdout } = await run('compare', ...rules, '--budget=1ms', '--jobs=1', '--json', 'out.json')
  expect(stdout).toContain('Left out: "parse large"')
  expect(JSON.parse(readFileSync(join(path, 'out.json'), 'utf8')).results).toMatchObject([
    { name: 'parse', reportOnly: true, gated: false, threshold: 2 },
    { name: 'format', acceptedUpTo: 2, threshold: 0.5 },
  ])
  expect(await run('compare', '--exclude', 'prase')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('No benchmark or test matches "prase"'),
  })
})

test('drift names the commits since the last tag that added most', async () => {
  const { path: cwd, env, git, commit } = repo(FAST)
  expect((await hotdiff(['drift', ...COMMAND], { cwd, env })).stderr).toContain('No tag comes before HEAD')
  git('tag', 'v1')
  commit({ 'notes.md': 'Notes' }, 'Add notes')
  const slow = commit({ 'lib.mjs': lib(10) }, 'Do more')
  const saved = join(folder(), 'drift.json')
  const args = ['drift', '--threshold', THRESHOLD, FEWEST_PAIRS.flag, '--json', saved, ...COMMAND]
  const { code: exit, stdout } = await hotdiff(args, { cwd, env })
  expect(exit).toBe(1)
  expect(stdout).toMatch(
    new RegExp(`Of the 2 commits since then, these added most:\\n.*${slow.slice(0, 7)} "Do more"\\n$`, 'm'),
  )
  expect((await hotdiff(['merge', saved, '--format=markdown'], { cwd })).stdout).toContain('`Do more`')
})

test("the Action's drift mode fetches the history of a shallow clone and measures from the last tag", async () => {
  const { path, first, git, commit } = repo(FAST)
  git('tag', 'v1')
  commit({ 'notes.md': 'Notes' })
  const job = await runAction({
    workspace: shallowCheckout(path, commit({ 'notes.md': 'More' })),
    api: await mockGitHub(),
    event: ['schedule', {}],
    inputs: { mode: 'drift', run: 'node bench.mjs', threshold: THRESHOLD },
  })
  expect(job.code, job.log).toBe(0)
  expect(job.summary).toMatch(new RegExp(`v1|${first.slice(0, 7)}`))
})
