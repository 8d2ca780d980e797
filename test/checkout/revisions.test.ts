import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { defaultBase, openRepository, resolveCommit } from '../../src/checkout/git/repository.js'
import { Revision } from '../../src/checkout/git/revision.js'
import { Project } from '../../src/checkout/project.js'
import { gitIn, repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'

test('the base is where the branch left the default branch, whatever that is called', async () => {
  const origin = repo()
  origin.git('branch', '--move', 'develop')
  const fork = origin.commit()
  origin.git('branch', 'feature')
  const tip = origin.commit()
  const clone = folder()
  gitIn(clone, 'clone', origin.path, '.')
  gitIn(clone, 'commit', '--allow-empty', '--message', 'Not pushed')
  const repository = await openRepository(clone)
  expect((await defaultBase(repository, 'HEAD')).commit).toBe(tip)
  gitIn(clone, 'switch', 'feature')
  expect(await defaultBase(repository, 'HEAD')).toEqual({
    label: 'merge base with origin/develop',
    commit: fork,
  })
})

test('a missing revision, repository or path to copy is named', async () => {
  const { path, commit } = repo()
  commit()
  const shallow = folder()
  gitIn(shallow, 'clone', '--depth=1', `file://${path}`, '.')
  const find = async (cwd: string, ref: string) => resolveCommit(await openRepository(cwd), ref)
  await expect(find(path, 'nope')).rejects.toThrow(/no commit "nope".*spelling/)
  await expect(find(path, 'master')).rejects.toThrow(/default branch is "main"/)
  await expect(find(shallow, 'HEAD~1')).rejects.toThrow(/shallow clone.*--unshallow/)
  await expect(find(folder(), 'HEAD')).rejects.toThrow(/not in a git repository/)
  await expect(Project.open([], { cwd: path, copy: ['nope'] })).rejects.toThrow(/nope does not exist/)
})

test('a command that cannot be measured exits with 2 and says why', async () => {
  const { path, env, commit, git, write } = repo({ '.gitignore': 'dist' })
  write({ 'dist/bench.js': '' })
  git('switch', '--create', 'feature')
  commit()
  const cases: [string, string, RegExp][] = [
    [path, 'compare nope -- true', /no commit "nope"/],
    [path, 'compare', /nothing to measure/],
    [path, 'compare main node bench.js', /put "--" before the command/],
    [path, 'compare --base-cmd true', /both --base-cmd and --head-cmd/],
    [path, 'compare --base-cmd true --head-cmd true --build make', /cannot be used with/],
    [path, 'compare --shard 3/2', /parts count from 1/],
    [path, 'compare -o nope/out.json -- true', /Cannot write/],
    [path, 'compare --build false -- true', /build step "false" failed at merge base with main.*--no-build/],
    [path, 'compare -- node dist/bench.js', /dist\/bench.js is missing.*--build/],
    [path, 'compare -- ls dist', /ignored paths: dist\/.*--copy/],
    [
      repo({ 'package.json': '{}', 'package-lock.json': '{}' }).path,
      'compare HEAD --no-install -- yarn run nope',
      /uses npm, not yarn.*"npm run"/,
    ],
    [path, 'bisect feature main -- true', /not an ancestor/],
    [path, 'bisect HEAD feature -- true', /the same commit/],
  ]
  for (const [cwd, args, message] of cases) {
    const { code, stdout, stderr } = await hotdiff(args.split(' '), { cwd, env })
    expect(stderr, args).toMatch(message)
    expect({ code, stdout }, args).toEqual({ code: 2, stdout: '' })
  }
})

test('a file that git cannot read is an error, and not a file that the commit lacks', async () => {
  const bytes = Buffer.from([0, 255, 10, 128, 10])
  const { path, first, git, write } = repo({ data: bytes })
  write({ data: 'edited' })
  const revision = await Revision.of(await openRepository(path), { label: 'base', commit: first })
  expect(await revision.read('data')).toEqual(bytes)
  const id = git('rev-parse', 'HEAD:data')
  rmSync(join(path, '.git/objects', id.slice(0, 2), id.slice(2)))
  await expect(revision.read('data')).rejects.toThrow(id)
})
