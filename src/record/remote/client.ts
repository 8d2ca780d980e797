import { readdirSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { checkFolder, socketFolder, type Reply, type Request } from './protocol.js'

/**
 * How long to wait for a reply. A recorder that is naming samples replies late, and a suspended one never
 * does.
 */
const PATIENCE_MS = 60_000

/** The sockets of this user's recorders, some of which may have died. */
export function recorderSockets(): string[] {
  const folder = socketFolder()
  const names = checkFolder(folder) ? readdirSync(folder) : []
  return names.filter((name) => name.endsWith('.sock')).map((name) => join(folder, name))
}

/** Sends a request to a recorder's socket. Returns undefined if nothing replies. */
export function send(
  path: string,
  request: Request,
  patience: number = PATIENCE_MS,
): Promise<Reply | undefined> {
  return new Promise((resolve) => {
    let text = ''
    const socket = connect(path).setEncoding('utf8')
    socket.setTimeout(patience, () => socket.destroy()).write(`${JSON.stringify(request)}\n`)
    socket.on('data', (piece) => (text += piece)).on('error', () => {})
    socket.on('close', () => {
      try {
        resolve(JSON.parse(text) as Reply)
      } catch {
        resolve(undefined)
      }
    })
  })
}
