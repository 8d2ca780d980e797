// Detects a process's round trips to other servers, whatever their protocol.
import type { Socket } from 'node:net'

const outgoing = new WeakSet<Socket>()
const { nextTick } = process

/** Call this before the program loads. It tells the connections that the program opens from those that it accepts. */
export function watchConnections(): void {
  const { prototype } = process.getBuiltinModule('node:net').Socket
  prototype.connect = new Proxy(prototype.connect, {
    apply: (connect, socket: Socket, args) => (outgoing.add(socket), Reflect.apply(connect, socket, args)),
  })
}

/**
 * A client may write one message in several pieces, so all writes to a socket within one tick count as one exchange.
 */
export function onExchange(note: (socket: Socket) => void): void {
  const { prototype } = process.getBuiltinModule('node:net').Socket
  const writing = new WeakSet<Socket>()
  prototype.write = new Proxy(prototype.write, {
    apply(write, socket: Socket, args) {
      if (outgoing.has(socket) && !writing.has(socket) && (args[0] as string | undefined)?.length) {
        note(socket)
        writing.add(socket)
        nextTick(() => writing.delete(socket))
      }
      return Reflect.apply(write, socket, args)
    },
  })
}
