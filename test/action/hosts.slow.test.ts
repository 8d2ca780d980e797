import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createServer, request as forward } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { connect } from 'node:net'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { listen, privateHost } from '../support/git-host.js'
import { mockGitHub } from '../support/github.js'
import { needAbility, needProgram } from '../support/needs.js'
import { gitIn, repo } from '../support/repo.js'
import { folder } from '../support/run.js'
import { pullRequest, runAction, shallowCheckout } from '../support/runner.js'

const LOCAL = ['-c', 'protocol.file.allow=always']
const BRIEF = { budget: '1ms', whole: 'true', 'fail-on': 'never' }

/** Runs the Action on a push, and returns what these files contain in each of the two checkouts. */
async function seenBy(workspace: string, before: string, files: string, env = {}) {
  const seen = join(folder(), 'seen')
  const job = await runAction({
    workspace,
    api: await mockGitHub(),
    event: ['push', { before }],
    inputs: { ...BRIEF, run: `echo $(cat ${files}) >> ${seen}` },
    env: { no_proxy: '127.0.0.1', ...env },
  })
  expect(job.code, job.log).toBe(0)
  return [...new Set(readFileSync(seen, 'utf8').trim().split('\n'))].sort()
}

test("a private sparse checkout, which is another user's as in a container", async (context) => {
  needAbility(context, process.getuid?.() === 0, 'root, to give the workspace away')
  const { path, first, git, commit } = repo({ top: '1', 'far/away': '2' })
  commit({ top: '3', 'far/away': '4' })
  git('config', 'uploadpack.allowFilter', 'true')
  const [workspace, url] = [folder(), await privateHost({ name: path })]
  gitIn(workspace, 'clone', '--depth=1', '--filter=blob:none', '--sparse', `file://${path}`, '.')
  gitIn(workspace, 'remote', 'set-url', 'origin', `${url}/name`)
  execFileSync('chown', ['-R', '1001', workspace])
  expect(() => gitIn(workspace, 'status')).toThrow('dubious ownership')
  const env = { GITHUB_SERVER_URL: url, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' }
  expect(await seenBy(workspace, first, 'top far/away', env)).toEqual(['12', '34'])
})

test('a change that bumps one private submodule and removes another', async () => {
  const [bumped, removed, outer] = [repo({ file: '1' }), repo({ file: 'gone' }), repo()]
  const url = await privateHost({ name: outer.path, bumped: bumped.path, removed: removed.path })
  outer.git(...LOCAL, 'submodule', 'add', `file://${bumped.path}`, 'a')
  outer.git(...LOCAL, 'submodule', 'add', removed.path, 'b')
  outer.git('config', '--file', '.gitmodules', 'submodule.b.url', '../removed')
  const base = outer.commit()
  bumped.commit({ file: '2' })
  gitIn(join(outer.path, 'a'), 'pull')
  outer.git('rm', '--force', 'b')
  const workspace = shallowCheckout(outer.path, outer.commit())
  gitIn(workspace, ...LOCAL, 'submodule', 'update', '--init', '--depth=1')
  gitIn(workspace, 'remote', 'set-url', 'origin', `${url}/name`)
  gitIn(join(workspace, 'a'), 'remote', 'set-url', 'origin', `${url}/bumped`)
  expect(await seenBy(workspace, base, '*/file', { GITHUB_SERVER_URL: url })).toEqual(['1gone', '2'])
})

test('each side gets the content of its private Git LFS files', async (context) => {
  needProgram(context, 'git-lfs')
  const { path, git, commit } = repo()
  git('lfs', 'install', '--local')
  git('lfs', 'track', '*.bin')
  const base = commit({ 'data.bin': 'old' })
  const workspace = shallowCheckout(path, commit({ 'data.bin': 'new' }))
  expect(readFileSync(join(workspace, 'data.bin'), 'utf8')).toContain('oid sha256')
  const url = await privateHost({ name: path })
  gitIn(workspace, 'remote', 'set-url', 'origin', `${url}/name`)
  // As on a hosted runner, every repository has the filter.
  const settings = folder({ all: '[filter "lfs"]\nprocess = git-lfs filter-process\nrequired = true' })
  const env = { GITHUB_SERVER_URL: url, GIT_CONFIG_GLOBAL: join(settings, 'all') }
  expect(await seenBy(workspace, base, 'data.bin', env)).toEqual(['new', 'old'])
})

test('Enterprise Server behind a proxy gets its verdict and comment with no artifact', async (context) => {
  const workflow = await pullRequest({})
  const keys = folder()
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert'
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1']
  execFileSync(needProgram(context, 'openssl'), [...request.split(' '), ...subject], {
    cwd: keys,
    stdio: 'pipe',
  })
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(keys, name)))
  const server = await listen(
    createSecureServer({ key, cert }, (asked, answer) => {
      const { url, method, headers } = asked
      const target = workflow.api.url + url!.replace('/api/v3', '')
      asked.pipe(forward(target, { method, headers }, (got) => got.pipe(answer.writeHead(got.statusCode!))))
    }),
  )
  const tunnels = new Set<string>()
  const proxy = await listen(
    createServer().on('connect', ({ url }, client) => {
      tunnels.add(url!)
      const far = connect(Number(server.split(':')[1]), '127.0.0.1').on('error', () => {})
      client.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n')
      client.pipe(far).pipe(client)
    }),
  )
  const env = {
    GITHUB_API_URL: `https://${server}/api/v3`,
    NODE_EXTRA_CA_CERTS: join(keys, 'cert'),
    HTTPS_PROXY: `http://${proxy}`,
    ...Object.fromEntries(['https_proxy', 'no_proxy', 'NO_PROXY'].map((name) => [name, undefined])),
  }
  const job = await runAction({ ...workflow, env, inputs: { ...BRIEF, run: 'node bench.mjs' } })
  expect([job.code, workflow.api.comments.length, [...tunnels]], job.log).toEqual([0, 1, [server]])
  expect(job.summary).not.toContain('Full report')

  const merge = (inputs = {}) =>
    runAction({ ...workflow, env, inputs: { mode: 'merge', 'fail-on': 'never', ...inputs } })
  expect(await merge()).toMatchObject({ code: 2, log: expect.stringContaining('results-folder') })
  expect(await merge({ 'results-folder': dirname(job.outputs.results) })).toMatchObject({
    code: 0,
    outputs: { verdict: job.outputs.verdict },
  })
})
