// Edits to a server that the suite starts on loopback. The case itself only sends a request.
import { SPIN } from '../styles.mjs'

const STEPS = 'spin(«1000¦3_000_000»)'

const asking = (start) => `import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { text } from 'node:stream/consumers'
import { Worker } from 'node:worker_threads'
${start}
export async function run() {
  const request = get({ host: '127.0.0.1', port: await port, agent: false })
  return Number(await text((await once(request, 'response'))[0]))
}`

const serving = (steps, announce) => `${SPIN}
const server = require('node:http').createServer((_, response) => response.end(String(${steps})))
server.listen(0, '127.0.0.1', () => ${announce}(server.address().port))
process.on('disconnect', () => process.exit())`

const inChild = (options) =>
  asking(`const child = fork('DATA/server.cjs', ${options})
const port = once(child, 'message').then(([number]) => (child.unref(), child.channel.unref(), number))`)

export const servers = {
  sameProcess: asking(`const server = createServer((_, response) => response.end(String(${STEPS})))
const port = once(server.listen(0, '127.0.0.1'), 'listening').then(() => server.unref().address().port)`),
  inChild: { files: { 'DATA/server.cjs': serving(STEPS, 'process.send') }, main: inChild('{}') },
  unseenChild: {
    files: { 'DATA/server.cjs': serving(STEPS, 'process.send') },
    main: inChild('{ env: {}, execArgv: [] }'),
  },
  childsData: {
    files: {
      'DATA/server.cjs': serving(`spin(require('./limits.json').rounds)`, 'process.send'),
      'DATA/limits.json': '{ "rounds": «1000¦3000000» }',
    },
    main: inChild('{}'),
  },
  inWorker: {
    files: { 'DATA/server.cjs': serving(STEPS, `require('node:worker_threads').parentPort.postMessage`) },
    main: asking(`const thread = new Worker('./DATA/server.cjs')
const port = once(thread, 'message').then(([number]) => (thread.unref(), number))`),
  },
}
