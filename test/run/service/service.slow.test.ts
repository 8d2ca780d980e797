import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { findRequests } from '../../../src/discover/requests.js'
import { Explainer } from '../../../src/explain/explain.js'
import { onBoth, onEach } from '../../../src/model/pair.js'
import { surveyService } from '../../../src/run/service/survey.js'
import { need, needProgram } from '../../support/needs.js'
import { libraryCode, modulesWith } from '../../support/packages.js'
import { repo } from '../../support/repo.js'
import { folder, hotdiff } from '../../support/run.js'
import { growthOf, hottestIn, pairOf, SAMPLED } from '../support.js'

const FAR = ['--threshold', '300%', '--confidence', '90%', '--warmup', '30ms', '--format', 'json']
const ONE_PAIR = ['--budget', '1ms']
const requests = (...texts: string[]) => texts.flatMap((text) => ['--request', text])
const measureOf = (result, metric) => result.measures.find((each) => each.metric === metric)
const byName = (stdout: string) =>
  Object.fromEntries(JSON.parse(stdout).results.map((each) => [each.name, each]))

type ServerCode = (isHead: boolean) => string

/** A folder that holds base/server.js and head/server.js. */
async function twoServers(codeOf: ServerCode, packages: string[] = []) {
  const cwd = folder({ 'base/server.js': codeOf(false), 'head/server.js': codeOf(true) })
  if (packages.length > 0) symlinkSync(await modulesWith(...packages), join(cwd, 'node_modules'))
  return cwd
}

/** Tries both servers, and returns the case of the service's first request. */
async function firstRequestOf(cwd: string, service) {
  const options = { name: 'server', service, warmup: 30 }
  const surveyed = await onEach((side) =>
    surveyService({ command: 'node server.js', cwd: join(cwd, side) }, side, service, options, undefined),
  )
  return (await findRequests({ surveyed, options, reach: undefined }, service)).cases[0]
}

/** Compares the two servers from the command line. */
async function serve(codeOf: ServerCode, args: string[], packages: string[] = [], env = {}) {
  const cwd = await twoServers(codeOf, packages)
  const sides = ['--base-cmd', 'node base/server.js', '--head-cmd', 'node head/server.js']
  return hotdiff(['compare', ...sides, ...FAR, ...args], { cwd, env })
}

const plain = (handler: string, port = 'process.env.PORT') =>
  `require('node:http').createServer((request, response) => { ${handler} }).listen(${port})`

test('a slower handler and a leak each show in their own route, and an unreached route is skipped', async () => {
  const files = (times: number, leak: string) => ({
    'lib.js': libraryCode(times * 10).replace('{ parse, format }', '{ parse }'),
    'server.js': `const { parse } = require('./lib.js')
const sessions = []
function signIn(body) {
  ${leak}
  return body.user
}
const express = require('express')
const app = express().use(express.json())
app.get('/ping', (_, response) => response.end('pong'))
app.get('/parse', (_, response) => response.end(String(parse())))
app.post('/in', ({ body, headers }, response) => response.status(body.user && headers.token ? 200 : 400).end(String(signIn(body))))
app.listen(process.env.PORT)`,
  })
  const service = { headers: { token: 't' }, requests: [{ request: 'POST /in', body: { user: 1 } }] }
  const { path, env, write } = repo({
    ...files(1, ''),
    'hotdiff.config.json': JSON.stringify({ service }),
    '.gitignore': 'node_modules',
  })
  cpSync(await modulesWith('express@5'), join(path, 'node_modules'), { recursive: true })
  write(files(20, 'sessions.push({ body, rows: new Array(12000).fill(0) })'))
  const args = [
    '--no-install',
    '--serve',
    'node server.js',
    ...requests('GET /ping', 'GET /parse', 'POST /in'),
    ...FAR,
    ...ONE_PAIR,
  ]
  const { code, stdout, stderr } = await hotdiff(['compare', 'main', ...args], { cwd: path, env })
  expect(code, stderr).toBe(1)
  const results = byName(stdout)
  expect(results['GET /ping'].why).toBeUndefined()
  expect(results['GET /ping'].basis).toBe('unreached')
  expect(results['GET /parse'].perCall).toBe(true)
  expect(results['GET /parse'].ratio).toBeGreaterThan(4)
  expect(measureOf(results['GET /parse'], 'leaked').verdict).toBe('same')
  const leak = measureOf(results['POST /in'], 'leaked')
  expect(leak.verdict).toBe('worse')
  expect(leak.suspects[0]).toMatchObject({ symbol: 'signIn', lines: [{ line: 4 }] })
})

const REBUILD = `let count = 0
function rebuild() {
  for (const end = performance.now() + 120; performance.now() < end; ) for (let i = 0; i < 1e4; i++) count |= 0
}`

test('a stall in one request of twenty fails the p99 gate, and its function is named', async () => {
  const server = (isHead: boolean) =>
    `${REBUILD}\n${plain(`if (${isHead} && ++count % 20 === 0) rebuild(); response.end()`)}`
  const { code, stdout, stderr } = await serve(server, [...requests('GET /'), '--fail-on', 'p99'])
  expect(code, stderr).toBe(1)
  const tail = measureOf(byName(stdout)['GET /'], 'p99')
  expect(tail).toMatchObject({ verdict: 'worse', gated: true })
  expect(tail.suspects[0].symbol).toBe('rebuild')
})

test('the workers of a cluster are sampled, under Fastify', async () => {
  const server = (isHead: boolean) => `const cluster = require('node:cluster')
${REBUILD}
if (cluster.isPrimary) cluster.fork(), cluster.fork()
else require('fastify')().get('/', async () => { if (${isHead} && ++count % 20 === 0) rebuild(); return {} }).listen({ port: process.env.PORT })`
  const request = await firstRequestOf(await twoServers(server, ['fastify@4']), { requests: ['GET /'] })
  const pair = await pairOf(request, SAMPLED)
  expect(growthOf(pair, 'p99')).toBe('grew')
  expect([pair.head.profile, pair.head.tail].map((profile) => hottestIn(profile).symbol)).toEqual([
    'rebuild',
    'rebuild',
  ])
})

// The server blocks at its second start, which is the pair that counts the round trips.
test('a new wait is named, in a server that loads slowly and is ready only later', async () => {
  const server = (
    isHead: boolean,
  ) => `require('node:fs').appendFileSync('starts', 'x'); if (require('node:fs').statSync('starts').size === 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000)
const readyAt = Date.now() + 200
let isSeeded = false
function throttle(done) {
  ${isHead ? 'setTimeout(done, 15)' : 'done()'}
}
${plain(`if (request.url === '/ready') response.statusCode = Date.now() < readyAt ? 503 : 200
  else if (request.url === '/seed') isSeeded = Date.now() >= readyAt
  else return throttle(() => response.writeHead(isSeeded ? 200 : 500).end())
  response.end()`)}`
  const service = { requests: ['GET /'], ready: '/ready', setup: ['POST /seed'], concurrency: 2 }
  const request = await firstRequestOf(await twoServers(server), service)
  const timed = await pairOf(request, { memory: 'brief' })
  expect(growthOf(timed)).toBe('grew')
  expect(onBoth((side) => timed[side].values['round-trips'])).toEqual({ base: 0, head: 0 })

  const counted = await pairOf(request, { counts: { waits: true, timeout: Infinity } })
  const explainer = new Explainer({
    ratio: timed.head.values.time / timed.base.values.time,
    baseCost: timed.base.values.time,
    roots: request.runner.roots,
    pairs: [],
    counts: onBoth((side) => counted[side].counts),
  })
  expect((await explainer.suspects([]))[0]).toMatchObject({
    symbol: 'throttle',
    lines: [{ line: 5 }],
    causes: [{ code: 'waiting' }],
  })
})

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Starts a server of the test's own, and waits until its output matches `ready`. */
async function start(program: string, args: string[], ready: RegExp, options = {}) {
  const child = spawn(program, args, options)
  const ended = once(child, 'exit')
  onTestFinished(async () => void (child.kill('SIGINT'), await ended))
  let said = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (said += text))
  while (!ready.test(said) && child.exitCode === null) await sleep(20)
  expect(said).toMatch(ready)
}

test('an N+1 is counted exactly and named, with PostgreSQL and Redis', async (context) => {
  const redis = needProgram(context, 'redis-server')
  const home = '/usr/lib/postgresql'
  need(context, existsSync(home), 'PostgreSQL')
  const bin = join(home, readdirSync(home).at(-1), 'bin')
  const cwd = folder()
  chmodSync(cwd, 0o777)
  // PostgreSQL refuses to run as root.
  const user = { cwd, ...(process.getuid() === 0 && { uid: 65_534, gid: 65_534 }) }
  execFileSync(join(bin, 'initdb'), ['-D', 'data', '-U', 'shop', '-A', 'trust', '--no-sync'], user)
  const env = { PGPORT: String(await freePort()), REDIS_PORT: String(await freePort()) }
  await start(
    join(bin, 'postgres'),
    ['-D', 'data', '-p', env.PGPORT, '-h', '127.0.0.1', '-k', cwd],
    /ready to accept/,
    user,
  )
  await start(redis, ['--port', env.REDIS_PORT, '--bind', '127.0.0.1', '--save', ''], /Ready to accept/, {
    cwd,
  })

  const server = (
    isHead: boolean,
  ) => `const pool = new (require('pg').Pool)({ host: '127.0.0.1', user: 'shop', database: 'postgres' })
const cache = require('@redis/client').createClient({ url: 'redis://127.0.0.1:' + process.env.REDIS_PORT })
async function loadOrders() {
  const { rows } = await pool.query('select generate_series(1, 6) as id')
  ${isHead ? "for (const { id } of rows) await pool.query('select $1::int', [id])" : "await pool.query('select $1::int[]', [rows.map(({ id }) => id)])"}
}
async function loadPrices() {
  ${isHead ? "for (const key of ['a', 'b', 'c', 'd']) await cache.get(key)" : "await cache.mGet(['a', 'b', 'c', 'd'])"}
}
const routes = { '/orders': loadOrders, '/prices': loadPrices }
cache.connect().then(() => ${plain('routes[request.url]().then(() => response.end())')})`
  const args = [...requests('GET /orders', 'GET /prices'), '--fail-on', 'round-trips', ...ONE_PAIR]
  const { code, stdout, stderr } = await serve(server, args, ['pg@8', '@redis/client@5'], env)
  expect(code, stderr).toBe(1)
  const [orders, prices] = JSON.parse(stdout).results.map((result) => measureOf(result, 'round-trips'))
  expect(orders).toMatchObject({
    base: 2,
    head: 7,
    verdict: 'worse',
    suspects: [{ symbol: 'loadOrders', lines: [{ line: 5 }] }],
  })
  expect(prices).toMatchObject({
    base: 1,
    head: 4,
    verdict: 'worse',
    suspects: [{ symbol: 'loadPrices', lines: [{ line: 8 }] }],
  })
})

test.each([
  ['an error', plain('response.writeHead(500).end()'), [], /answered "GET \/" with status 500/],
  ['another status', plain('response.writeHead(204).end()'), [], /status 204, and was with 200/],
  ['no answer', plain(''), ['--timeout', '4s'], /did not answer "GET \/": it took over 4 s/],
  ['a crash at the start', 'throw new Error("no database")', [], /ended before it was ready[^]*no database/],
  [
    'a port of its own',
    `console.log('up');${plain('', '0')}`,
    ['--timeout', '6s'],
    /listens on port \d+, though PORT[^]*\| up/,
  ],
])('%s is an error rather than a speed-up', async (_, head, args, message) => {
  const { code, stderr } = await serve(
    (isHead) => (isHead ? head : plain('response.end()')),
    [...requests('GET /'), ...args],
  )
  expect(stderr).toMatch(message)
  expect(code).toBe(2)
})

test('no server outlives a hotdiff that is killed', async () => {
  const cwd = folder({
    'server.js': `require('node:fs').writeFileSync('pid', String(process.pid));${plain('')}`,
  })
  const sides = ['--base-cmd', 'node server.js; true', '--head-cmd', 'node server.js']
  const running = hotdiff(['compare', ...sides, ...requests('GET /')], { cwd })
  const pid = () => (existsSync(join(cwd, 'pid')) ? readFileSync(join(cwd, 'pid'), 'utf8') : '')
  await expect.poll(pid, { timeout: 60_000 }).not.toBe('')
  running.child.kill('SIGKILL')
  await expect.poll(() => existsSync(`/proc/${pid()}`), { timeout: 20_000 }).toBe(false)
})
