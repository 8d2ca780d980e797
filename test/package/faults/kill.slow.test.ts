import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { readProfile } from '../../../src/formats/read.js'
import { writeAtomic } from '../../../src/io/atomic.js'
import { readBaseline } from '../../../src/store/baseline/file.js'
import { readHistory } from '../../../src/store/history/branch.js'
import { comparisonOf } from '../../support/made.js'
import { gitIn, repo } from '../../support/repo.js'
import { folder, hotdiff, root, run } from '../../support/run.js'
import { seeded } from '../../verdict/random.js'
import { BRIEF_SPIN, CHECK, SPIN, watched } from './support.js'

/** Runs a command whole, then kills it at seeded points of that time, then runs it whole again. */
async function killAtRandom(context, times: number, start: (env) => ReturnType<typeof hotdiff>, verify) {
  const { env, temporary, expectNoProcess } = watched(context)
  const { uniform } = seeded(times)
  const whole = async () => {
    const { code, stderr } = await start(env)
    expect(code, stderr).toBe(0)
    await verify()
  }
  const began = performance.now()
  await whole()
  const duration = performance.now() - began
  const signals: unknown[] = []
  for (let at = 0; at < times; at++) {
    const running = start(env)
    // Denser towards the end, where the writing is.
    await sleep(duration * ((at + uniform()) / times) ** 0.7)
    running.child.kill('SIGKILL')
    signals.push((await running).signal)
    await expectNoProcess()
    await verify()
  }
  expect(signals).toContain('SIGKILL')
  await whole()
  expect(temporary()).toEqual([])
}

test('record: the last recordings stay readable', async (context) => {
  const cwd = folder()
  const start = (env) => hotdiff(['record', '--', ...SPIN], { cwd, env })
  await killAtRandom(context, 10, start, async () => {
    for (const name of readdirSync(cwd).filter((each) => each.startsWith('hotdiff.data'))) {
      expect((await readProfile(join(cwd, name))).samples.length).toBeGreaterThan(0)
    }
  })
  expect(readdirSync(cwd).sort()).toEqual(['hotdiff.data', 'hotdiff.data.old'])
})

test('check: the baseline stays whole', async (context) => {
  const cwd = folder()
  const verify = async () => expect((await readBaseline(join(cwd, '__profiles__/job.json'))).name).toBe('job')
  await killAtRandom(context, 5, (env) => hotdiff(CHECK, { cwd, env }), verify)
  expect(readdirSync(join(cwd, '__profiles__'))).toEqual(['job.json'])
})

test('compare: the repository is untouched, and no build runs on', async (context) => {
  const { path, git, write, env: cache } = repo({ 'bench.sh': BRIEF_SPIN, 'notes.txt': 'old' })
  const state = () => [git('status', '--porcelain'), git('worktree', 'list'), git('for-each-ref')]
  write({ 'notes.txt': 'edited' })
  const before = state()
  let edits = 0
  const start = (env) => {
    // A new build step, so that each run makes its checkouts again.
    const flags = ['--build', `sleep 0.2 # ${edits++}`, '--threshold', '300%']
    return hotdiff(['compare', 'main', ...flags, '--', 'sh', 'bench.sh'], {
      cwd: path,
      env: { ...cache, ...env },
    })
  }
  await killAtRandom(context, 4, start, () => expect(state()).toEqual(before))
})

test('history: no entry is lost, and no ref is left', async (context) => {
  const remote = folder()
  gitIn(remote, 'clone', '--bare', repo().path, '.')
  const cwd = folder()
  gitIn(cwd, 'clone', `file://${remote}`, '.')
  const refs = gitIn(cwd, 'for-each-ref', '--format=%(refname)')
  const file = join(folder(), 'results.json')
  let [runs, kept] = [0, [] as string[]]
  const start = (env) => {
    writeFileSync(file, JSON.stringify({ results: [comparisonOf({ name: `run ${runs++}` })] }))
    return hotdiff(['history', 'append', file], { cwd, env })
  }
  await killAtRandom(context, 8, start, async () => {
    const { entries, warnings } = await readHistory({ cwd })
    const names = entries.map(({ results }) => results[0].name)
    expect([names, warnings]).toEqual([expect.arrayContaining(kept), []])
    kept = names
  })
  expect(kept).toEqual(expect.arrayContaining(['run 0', 'run 9']))
  const added = gitIn(cwd, 'for-each-ref', '--format=%(refname)')
    .split('\n')
    .filter((ref) => !refs.includes(ref))
  expect(added.filter((ref) => ref !== 'refs/remotes/origin/hotdiff-history')).toEqual([])
})

test('a kill in the middle of a write leaves the old file, and the next write removes the draft', async () => {
  const cwd = folder({ 'file.json': 'old' })
  const script = `import { writeAtomic } from ${JSON.stringify(join(root, 'build/src/io/atomic.js'))}
    await writeAtomic('file.json', (async function* () {
      yield 'half'
      console.log('writing')
      await new Promise((done) => setTimeout(done, 100_000))
    })())`
  const running = run([process.execPath, '--input-type=module', '-e', script], { cwd })
  await once(running.child.stdout, 'data')
  running.child.kill('SIGKILL')
  await running
  expect([readdirSync(cwd).length, readFileSync(join(cwd, 'file.json'), 'utf8')]).toEqual([2, 'old'])
  await writeAtomic(join(cwd, 'file.json'), 'new')
  expect(readdirSync(cwd)).toEqual(['file.json'])
})

test.for(['SIGINT', 'SIGTERM'] as const)('%s ends a check, and leaves nothing', async (signal, context) => {
  const { env, temporary, expectNoProcess } = watched(context)
  const cwd = folder()
  // The v8 sampler's folder is one that only hotdiff itself can remove.
  const command = ['--sampler', 'v8', '--', 'sh', '-c', 'touch started; sleep 100']
  const running = hotdiff(['check', 'job', ...command], { cwd, env })
  await vi.waitUntil(() => readdirSync(cwd).includes('started'), 60_000)
  expect(temporary()).not.toEqual([])
  running.child.kill(signal)
  expect((await running).signal).toBe(signal)
  await expectNoProcess()
  expect(temporary()).toEqual([])
})
