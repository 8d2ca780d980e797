import { randomBytes } from 'node:crypto'
import { chmodSync, mkdirSync } from 'node:fs'
import { createServer, type Socket } from 'node:net'
import { join, resolve } from 'node:path'
import { HotdiffError, messageOf } from '../../errors.js'
import { packageVersion } from '../../package.js'
import { describeProcess } from '../processes.js'
import type { RecordingRun } from '../recording-run.js'
import { checkFolder, socketFolder, VERBS, type Reply, type Request } from './protocol.js'

const LONGEST_REQUEST = 4096
const LONGEST_SOCKET_PATH = 107
const PATIENCE_MS = 5000

/** Lets this user's other processes control a recording. Returns a function that stops listening. */
export async function listen(recording: RecordingRun): Promise<() => void> {
  const folder = socketFolder()
  const path = join(folder, `${process.pid}-${randomBytes(3).toString('hex')}.sock`)
  const server = createServer((socket) => serve(socket, recording))
  try {
    if (Buffer.byteLength(path) > LONGEST_SOCKET_PATH) throw new Error('the path is too long for a socket')
    if (!checkFolder(folder)) mkdirSync(folder, { mode: 0o700, recursive: true })
    checkFolder(folder)
    await new Promise<void>((ready, fail) => server.on('error', fail).listen(path, ready))
    chmodSync(path, 0o600)
  } catch (error) {
    if (error instanceof HotdiffError) throw error
    throw new HotdiffError(
      'unwritable',
      `Cannot listen in ${folder} (${messageOf(error)}). Set HOTDIFF_REMOTE_DIR to another folder.`,
    )
  }
  return () => void server.close()
}

function serve(socket: Socket, recording: RecordingRun): void {
  let text = ''
  socket.setEncoding('utf8').on('error', () => {})
  socket.setTimeout(PATIENCE_MS, () => socket.destroy())
  socket.on('data', (piece) => {
    text += piece
    if (text.length > LONGEST_REQUEST) socket.destroy()
    else if (text.endsWith('\n')) {
      socket.setTimeout(0).pause()
      void obey(text, recording)
        .catch((error: unknown) => ({ refusal: `failed: ${messageOf(error)}` }))
        .then((result) => {
          const reply: Reply = { pid: process.pid, sampling: recording.sampling, files: [], ...result }
          socket.end(`${JSON.stringify(reply)}\n`, () => socket.destroy())
        })
    }
  })
}

async function obey(text: string, recording: RecordingRun): Promise<Partial<Reply>> {
  const { verb, label, from } = JSON.parse(text) as Request
  const { pids, spool } = recording.recorder
  if (!VERBS.includes(verb)) return { refusal: 'does not know that request' }
  if (recording.over) return { refusal: 'has ended' }
  if (from !== undefined && pids && !descendsFrom(from, pids))
    return { refusal: 'does not sample that process' }
  if (verb === 'status') return spool ? { spool: { path: spool, version: packageVersion() } } : {}
  if (verb === 'start' && recording.sampling) return { refusal: 'is sampling already' }
  if ((verb === 'stop' || verb === 'pause') && !recording.started) return { refusal: 'has not been started' }
  const files = await (verb === 'start'
    ? recording.start(label === undefined ? label : String(label))
    : recording[verb]())
  if (recording.over) await recording.done
  return { files: files.map((file) => resolve(file)) }
}

function descendsFrom(pid: number, ancestors: number[]): boolean {
  for (let at: number | undefined = pid; at; at = describeProcess(at)?.parent)
    if (ancestors.includes(at)) return true
  return false
}
