import { realpathSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, expect, test, vi } from 'vitest'
import { relocate } from '../../src/checkout/relocate.js'
import { prepare } from '../support/checkouts.js'
import { repo } from '../support/repo.js'
import { folder } from '../support/run.js'

afterEach(() => void vi.unstubAllEnvs())

test("every spelling of a path into the user's tree is moved, and no other path", () => {
  const home = realpathSync(folder({ 'app/sub/a.js': '', 'app2/a.js': '' }))
  const root = join(home, 'app')
  symlinkSync(root, join(home, 'my link'))
  symlinkSync(join(root, 'sub/a.js'), join(home, 'file.js'))
  vi.stubEnv('HOME', home)
  vi.stubEnv('APP', join(home, 'my link'))
  vi.stubEnv('PWD', root)
  const moved = (text: string) => relocate(text, root, '/tree', 'sub')
  const spellings = [
    `${root}/sub/a.js`,
    `${home}/my link/sub/a.js`,
    `${home}/my\\ link/sub/a.js`,
    `${home}//./app2/../app/sub/a.js`,
    `${home}/file.js`,
    '~/app/sub/a.js',
    '$HOME/app/sub/a.js',
    '${APP}/sub/a.js',
    '../../app/sub/a.js',
  ]
  for (const path of spellings) {
    expect(moved(`cat ${path};x --in="${path}"`)).toBe('cat /tree/sub/a.js;x --in="/tree/sub/a.js"')
  }
  expect(moved(`--import=${pathToFileURL(join(home, 'my link/new.js'))}`)).toBe(
    '--import=file:///tree/new.js',
  )
  const others = [
    `${root}2/a.js`,
    `${root}/../app2/a.js`,
    '../sub/a.js',
    'cd deep && cat ../../app/a.js',
    '$PWD/a.js',
    'APP=x; $APP/a',
    `http:/${root}`,
    '/ /',
  ]
  expect(others.map(moved)).toEqual(others)
})

test('a command, a variable and a committed link that go through a link all stay on their side', async () => {
  const { path, commit, write, env } = repo({ 'lib.js': 'old ', '.gitignore': 'data' })
  const link = join(folder(), 'link')
  symlinkSync(path, link)
  symlinkSync(join(link, 'lib.js'), join(path, 'alias.js'))
  const base = commit()
  write({ 'lib.js': 'new ', data: 'mine', 'bench.sh': 'cat alias.js "$LIB" "$DATA"' })
  vi.stubEnv('HOTDIFF_CACHE_DIR', env.HOTDIFF_CACHE_DIR)
  vi.stubEnv('LIB', join(link, 'lib.js'))
  vi.stubEnv('DATA', join(link, 'data'))
  expect(await (await prepare(link, base, {}, 'sh bench.sh')).outputs()).toEqual([
    'old old mine',
    'new new mine',
  ])
  const { warnings } = await prepare(link, base, {}, `sh ${link}/bench.sh`)
  expect(warnings[0].message).toContain('lacks bench.sh')
})
