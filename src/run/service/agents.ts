// hotdiff's end of the socket on which the Node processes of one server take orders.
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { HotdiffError } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import type { Orders } from '../../model/service.js'

/** A process that never lets its event loop turn, such as one that waits for a child, takes no orders. */
const PATIENCE_MS = { first: 2000, later: 120_000 }

type Answers<Name extends keyof Orders> = Map<Socket, ReturnType<Orders[Name]>>

export class Agents {
  readonly #scratch = makeScratch()
  readonly address: string =
    process.platform === 'win32' ? `\\\\.\\pipe\\hotdiff-${randomUUID()}` : join(this.#scratch.path, 'orders')
  readonly #lines = new Map<Socket, AsyncIterator<string>>()
  readonly #proven = new WeakSet<Socket>()
  readonly #server = createServer((socket) => {
    socket.on('error', () => {}).on('close', () => this.#lines.delete(socket))
    this.#lines.set(
      socket,
      createInterface({ input: socket })
        .on('error', () => {})
        [Symbol.asyncIterator](),
    )
  })

  async listen(): Promise<void> {
    await once(this.#server.listen(this.address), 'listening')
  }

  /** The answers of those that are still there. */
  tell<Name extends keyof Orders>(name: Name, ...args: Parameters<Orders[Name]>): Promise<Answers<Name>> {
    return this.tellSome([...this.#lines.keys()], name, ...args)
  }

  async tellSome<Name extends keyof Orders>(
    some: Socket[],
    name: Name,
    ...args: Parameters<Orders[Name]>
  ): Promise<Answers<Name>> {
    const answers: Answers<Name> = new Map()
    const ask = async (socket: Socket): Promise<void> => {
      const timer = setTimeout(
        () => socket.destroy(),
        PATIENCE_MS[this.#proven.has(socket) ? 'later' : 'first'],
      )
      let onClose!: () => void
      const closed = new Promise<undefined>((resolve) =>
        socket.once('close', (onClose = () => resolve(undefined))),
      )
      socket.write(`${JSON.stringify([name, ...args])}\n`)
      const line = await Promise.race([
        this.#lines
          .get(socket)
          ?.next()
          .catch(() => undefined),
        closed,
      ])
      clearTimeout(timer)
      socket.off('close', onClose)
      if (!line || line.done) return
      this.#proven.add(socket)
      const { answer, error } = JSON.parse(line.value) as { answer: ReturnType<Orders[Name]>; error?: string }
      if (error !== undefined)
        throw new HotdiffError('workload-failed', `hotdiff could not look into the server: ${error}`)
      answers.set(socket, answer)
    }
    await Promise.all(some.map(ask))
    return answers
  }

  close(): void {
    for (const socket of this.#lines.keys()) socket.destroy()
    this.#server.close()
    this.#scratch.remove()
  }
}
