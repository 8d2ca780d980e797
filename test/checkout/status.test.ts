import { expect, test, vi } from 'vitest'
import { askGit, git } from '../../src/checkout/git/run.js'
import { currentCommit } from '../../src/checkout/git/status.js'
import { repo } from '../support/repo.js'
import { folder } from '../support/run.js'

test('gives the commit, and whether the tree differs from it', async () => {
  const { path, first, write } = repo({ 'a.js': '1' })
  write({ '__profiles__/a.json': '{}', 'node_modules/x/index.js': '' })
  expect(await currentCommit(path)).toEqual({ commit: first, dirty: false })
  write({ 'b.js': '2' })
  expect(await currentCommit(path)).toEqual({ commit: first, dirty: true })
  expect(await currentCommit(folder())).toBeUndefined()
})

test('a failure that prints nothing is still a failure', async () => {
  const { path } = repo()
  const args = ['rev-parse', '--verify', '--quiet', 'missing']
  expect(await askGit(path, args)).toBeUndefined()
  await expect(git(path, args)).rejects.toThrow('git rev-parse failed')
})

test('output is returned whole, whether it is empty or arrives in many chunks', async () => {
  const text = 'a line of text\n'.repeat(50_000)
  const { path } = repo({ empty: '', large: text })
  expect(await git(path, ['cat-file', 'blob', 'HEAD:empty'])).toBe('')
  expect(await git(path, ['cat-file', 'blob', 'HEAD:large'])).toBe(text.trimEnd())
})

test("keeps the user's git settings, but not the repository that a hook's variables name", async (context) => {
  const { path, first } = repo()
  context.onTestFinished(() => void vi.unstubAllEnvs())
  vi.stubEnv('GIT_DIR', folder())
  vi.stubEnv('EDITOR', 'vi')
  vi.stubEnv('GIT_SSH_COMMAND', 'ssh -v')
  vi.stubEnv('GIT_CONFIG_COUNT', '1')
  vi.stubEnv('GIT_CONFIG_KEY_0', 'credential.helper')
  vi.stubEnv('GIT_CONFIG_VALUE_0', 'cache')
  expect(await git(path, ['rev-parse', 'HEAD'])).toBe(first)
  expect(await git(path, ['config', 'credential.helper'])).toBe('cache')
  vi.stubEnv('PATH', folder())
  await expect(git(path, ['status'])).rejects.toThrow('git is not on PATH')
})
