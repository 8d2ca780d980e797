// The host for a server. Its cases are requests from outside, so hotdiff sends orders over a socket to mark where
// each case begins and ends.
import type { Server } from 'node:net'
import { messageOf } from '../../errors.js'
import type { Memory } from '../../model/memory.js'
import { inspectorOfThread, tracerOfThread, type Inspector } from '../../model/protocol.js'
import type { Orders } from '../../model/service.js'
import { onExchange, watchConnections } from '../probes/exchanges.js'
import { memoryOfCalls } from '../probes/memory/calls.js'
import { liveBytes } from '../probes/memory/live.js'

const { parse, stringify } = JSON

/**
 * Call this before the tracer starts, or the tracer would record the socket as the program's own use of the network.
 */
export function serveOrders(address: string): void {
  const socket = process.getBuiltinModule('node:net').connect(address).unref().setEncoding('utf8')
  const orders = ordersOfProcess()
  let unread = ''
  // An error means that hotdiff has exited, and the server is about to be killed.
  socket.on('error', () => {})
  socket.on('data', (text: string) => {
    const lines = (unread + text).split('\n')
    unread = lines.pop()!
    for (const [name, ...args] of lines.map((line) => parse(line) as [keyof Orders, ...unknown[]])) {
      try {
        socket.write(`${stringify({ answer: Reflect.apply(orders[name], undefined, args) })}\n`)
      } catch (error) {
        socket.write(`${stringify({ error: messageOf(error) })}\n`)
      }
    }
  })
}

function ordersOfProcess(): Orders {
  const servers = watchServers()
  watchConnections()
  let exchanges: number | undefined
  let watch: ReturnType<Inspector['watch']> | undefined
  let laps: Generator<number, Memory>
  let before: number | undefined
  function lap(): number | Memory {
    const { done, value } = laps.next()
    return done ? { ...value, before } : value
  }
  return {
    cpu() {
      const { user, system } = process.cpuUsage()
      return (user + system) * 1000
    },
    ports: () => servers.flatMap((server) => (server.address() as { port?: number } | null)?.port ?? []),
    exchanges() {
      if (exchanges === undefined) onExchange(() => exchanges!++)
      const counted = exchanges ?? 0
      exchanges = 0
      return counted
    },
    begin(number) {
      watch = inspectorOfThread()?.watch(number)
      return tracerOfThread()?.begin()
    },
    end(requests) {
      watch?.stop(requests)
      tracerOfThread()?.end()
    },
    level: () => void (before = liveBytes()),
    memory(depth, calls) {
      laps = memoryOfCalls(depth, calls)
      return lap()
    },
    lap,
    exit: () => process.exit(0),
  }
}

function watchServers(): Server[] {
  const servers: Server[] = []
  const { prototype } = process.getBuiltinModule('node:net').Server
  prototype.listen = new Proxy(prototype.listen, {
    apply: (listen, server: Server, args) => (servers.push(server), Reflect.apply(listen, server, args)),
  })
  return servers
}
