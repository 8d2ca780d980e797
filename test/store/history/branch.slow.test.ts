import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { appendHistory, readHistory } from '../../../src/store/history/branch.js'
import { comparisonOf } from '../../support/made.js'
import { gitIn, repo } from '../../support/repo.js'
import { folder, hotdiff } from '../../support/run.js'

const results = (name = 'parse') => ({ results: [comparisonOf({ name })] })

function hosted() {
  const source = repo({ 'src/a.js': '1' })
  source.commit({ 'src/a.js': '2' })
  const remote = folder()
  gitIn(remote, 'clone', '--bare', source.path, '.')
  const clone = () => {
    const path = folder()
    gitIn(path, 'clone', '--depth=1', `file://${remote}`, '.')
    return path
  }
  return { remote, clone }
}

test('jobs that append at once all get in', async () => {
  const { remote, clone } = hosted()
  const names = ['a', 'b', 'c', 'd', 'e']
  await Promise.all(names.map(clone).map((cwd, at) => appendHistory(results(names[at]), { cwd })))
  const { entries } = await readHistory({ cwd: clone() })
  expect(entries.map((entry) => entry.results[0].name).sort()).toEqual(names)
  expect(gitIn(remote, 'rev-list', '--count', 'hotdiff-history')).toBe('5')
})

test('the tree, index and refs are left alone, from any folder, and a repeat adds nothing', async () => {
  const path = hosted().clone()
  writeFileSync(join(path, 'staged'), 'x')
  gitIn(path, 'add', 'staged')
  writeFileSync(join(path, 'src/a.js'), 'edited')
  const state = () => [
    gitIn(path, '--no-optional-locks', 'status', '--porcelain'),
    gitIn(path, 'for-each-ref'),
    readFileSync(join(path, '.git/index'), 'hex'),
    readFileSync(join(path, '.git/shallow'), 'utf8'),
  ]
  const before = state()
  const cwd = join(path, 'src')
  expect((await readHistory({ cwd })).entries).toEqual([])
  for (const name of ['a', 'b']) await appendHistory(results(name), { cwd })
  const { entries } = await appendHistory(results('b'), { cwd })
  expect(entries.map(({ commit }) => commit)).toEqual(Array(2).fill(gitIn(path, 'rev-parse', 'HEAD')))
  expect(state()).toEqual(before)
})

test('a branch of code, a missing remote and a refused push are errors', async () => {
  const { remote, clone } = hosted()
  const cwd = clone()
  await expect(appendHistory(results(), { cwd, branch: 'main' })).rejects.toThrow(/not a hotdiff history/)
  await expect(appendHistory(results(), { cwd, branch: 'a:b' })).rejects.toThrow(/not a valid branch name/)
  await expect(appendHistory(results(), { cwd, remote: 'up' })).rejects.toThrow(/no remote "up"/)
  await expect(appendHistory(results(), { cwd, commit: 'nope' })).rejects.toThrow(/no commit "nope"/)
  writeFileSync(join(remote, 'hooks/pre-receive'), '#!/bin/sh\necho read-only >&2; exit 1\n', { mode: 0o755 })
  await expect(appendHistory(results(), { cwd })).rejects.toThrow(/may push to it[^]*read-only/)
})

test('the command appends and reports', async () => {
  const { path: cwd, first, commit } = repo()
  commit()
  const file = join(folder(), 'results.json')
  writeFileSync(
    file,
    JSON.stringify({ results: [comparisonOf({ base: { label: 'main', cost: 1, commit: first } })] }),
  )
  expect((await hotdiff(['history', 'append', file, '--local'], { cwd })).code).toBe(0)
  expect((await hotdiff(['history', 'report', '--local'], { cwd })).stdout).toMatch(
    /^parse is 10% slower over 1 commit/,
  )
  expect((await hotdiff(['history', 'append', '--bogus'], { cwd })).code).toBe(2)
})
