import { execFileSync } from 'node:child_process'
import { readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { propose } from '../../src/gate/init/proposal.js'
import { inspectProject } from '../../src/gate/inspect.js'
import { keepNpmOffline, prepare } from '../support/checkouts.js'
import { gitIn, repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'

beforeEach(() => {
  vi.stubEnv('HOTDIFF_CACHE_DIR', folder())
  keepNpmOffline()
  // npm would find an intact copy in its own cache.
  vi.stubEnv('npm_config_cache', folder())
})
afterEach(() => void vi.unstubAllEnvs())

const TARBALL = 'vendor/dep.tgz'
const CODE = 'module.exports = 1\r\nmodule.exports = 2\n'

/** A project that has committed a tarball with both kinds of line end among its bytes. */
function project(attributes: string) {
  const cwd = folder({
    'package/package.json': '{ "name": "dep", "version": "1.0.0" }',
    'package/index.js': CODE,
  })
  const sound = gzipSync(execFileSync('tar', ['cf', '-', 'package'], { cwd }), { level: 0 })
  const path = folder({
    '.gitattributes': attributes,
    '.gitignore': 'node_modules',
    'package.json': JSON.stringify({ devDependencies: { dep: `file:${TARBALL}` } }),
    'bench.js': "require('dep')",
    [TARBALL]: sound,
  })
  // git reads a file again if it is as new as the index. A user's tarball is older, so git trusts its time.
  utimesSync(join(path, TARBALL), 1e9, 1e9)
  const cloned = () => {
    const copy = folder()
    gitIn(copy, 'clone', path, '.')
    return copy
  }
  return { ...repo({}, path), sound, cloned }
}

const obstacles = async (cwd: string) => (await inspectProject(cwd))!.obstacles

test.for(['* text eol=lf', '* eol=crlf'])(
  'under "%s", doctor finds the damage and init repairs it',
  async (rule) => {
    const { path: cwd, env, git, write, sound, cloned } = project(rule)
    expect(readFileSync(join(cloned(), TARBALL)).equals(sound)).toBe(false)
    expect(await obstacles(cwd)).toEqual([
      {
        code: 'damaged-tarball',
        message: expect.stringMatching(/\*\.tgz binary.*--renormalize vendor\/dep\.tgz/),
      },
    ])
    // init ends with a trial comparison. It is quickest with nothing to install and nothing to run.
    write({ 'node_modules/dep/index.js': CODE })
    const { code, stdout, stderr } = await hotdiff(['init', '--yes', '--budget=1ms', '--', 'true'], {
      cwd,
      env,
    })
    expect(code, stderr).toBe(0)
    expect(stdout).toMatch(/Added a line to vendor\/\.gitattributes\nStaged vendor\/dep\.tgz/)
    git('add', '--all')
    git('commit', '--message', 'Adopt')
    expect(readFileSync(join(cloned(), TARBALL)).equals(sound)).toBe(true)
    expect(await obstacles(cwd)).toEqual([])
    expect(await propose(cwd)).toMatchObject({ attributes: [], restage: [] })
  },
)

test('under "* text=auto eol=lf" there is nothing to repair', async () => {
  const { path, sound, cloned } = project('* text=auto eol=lf')
  expect(readFileSync(join(cloned(), TARBALL)).equals(sound)).toBe(true)
  expect(await obstacles(path)).toEqual([])
  expect(await propose(path)).toMatchObject({ attributes: [], restage: [] })
})

test("a side gets the user's intact copy, and without one the failed install gives advice", async () => {
  const { path, first, cloned } = project('* text eol=lf')
  const clone = cloned()
  await expect(prepare(clone, first)).rejects.toThrow(/vendor\/dep\.tgz is damaged there.*\*\.tgz binary/)
  expect((await propose(clone)).notes[0]).toContain('vendor/dep.tgz is damaged')
  expect((await prepare(path, first)).read('node_modules/dep/index.js')).toEqual([CODE, CODE])
})
