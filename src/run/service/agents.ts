// hotdiff's end of the socket on which the Node processes of one server take orders.
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { HotdiffError } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import type { Orders } from '../../model/service.js'

/**
 * A process cannot answer while it loads or waits for a child. So its first order, and any query for its ports, waits
 * only `busy` milliseconds. The process is then skipped until it has answered.
 */
const PATIENCE_MS = { busy: 2000, stuck: 120_000 }

type Answers<Name extends keyof Orders> = Map<Socket, ReturnType<Orders[Name]>>

export class Agents {
  readonly #scratch = makeScratch()
  readonly address: string =
    process.platform === 'win32' ? `\\\\.\\pipe\\hotdiff-${randomUUID()}` : join(this.#scratch.path, 'orders')
  readonly #lines = new Map<Socket, AsyncIterator<string>>()
  readonly #states = new WeakMap<Socket, 'answers' | 'busy'>()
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

  /** Sends an order to every process, and returns the answers of those that are running and not busy. */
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
      const line = await this.#answerOf(socket, [name, ...args])
      if (line === undefined) return
      const { answer, error } = JSON.parse(line) as { answer: ReturnType<Orders[Name]>; error?: string }
      if (error !== undefined) throw unseen(error)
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

  /** Resolves to undefined if the process is busy or has exited. */
  #answerOf(socket: Socket, order: [keyof Orders, ...unknown[]]): Promise<string | undefined> {
    const [lines, state] = [this.#lines.get(socket), this.#states.get(socket)]
    if (!lines || state === 'busy') return Promise.resolve(undefined)
    const mayBeBusy = !state || order[0] === 'ports'
    this.#states.set(socket, 'busy')
    socket.write(`${JSON.stringify(order)}\n`)
    return new Promise((resolve, reject) => {
      const timer = mayBeBusy
        ? setTimeout(resolve, PATIENCE_MS.busy, undefined)
        : setTimeout(reject, PATIENCE_MS.stuck, unseen('one of its processes has stopped answering.'))
      const settle = (line?: string): void => {
        clearTimeout(timer)
        socket.off('close', onClose)
        this.#states.set(socket, 'answers')
        resolve(line)
      }
      const onClose = (): void => settle()
      socket.once('close', onClose)
      lines.next().then(({ value }) => settle(value as string | undefined), onClose)
    })
  }
}

function unseen(why: string): HotdiffError {
  return new HotdiffError('workload-failed', `hotdiff could not look into the server: ${why}`)
}
