// One side's server: gives it a port, waits until it is ready, sends it requests and ends it.
import { once } from 'node:events'
import { Agent, request as sendRequest } from 'node:http'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { HotdiffError, messageOf } from '../../errors.js'
import { MILLISECOND, now } from '../../io/clock.js'
import type { SideName } from '../../model/pair.js'
import type { Side, Span } from '../../model/protocol.js'
import type { Service } from '../../model/service.js'
import type { SideFolder } from '../sides.js'
import { labelOf, type Workload } from '../workload/workload.js'
import { Agents } from './agents.js'
import { requestOf, type Request } from './requests.js'

/** Milliseconds. `elsewhere` is the wait for a server that listens on another port, since it may open several. */
const PATIENCE = { start: 60_000, elsewhere: 5000, request: 10_000, look: 10 }
/** `localhost` may mean either. */
const LOOPBACK = ['127.0.0.1', '::1']

export class Server {
  readonly agents: Agents = new Agents()
  /** The status that each request has had. */
  readonly statuses: Map<string, number> = new Map()
  readonly #given: Workload
  readonly #service: Service
  readonly #timeout: number | undefined
  readonly #pool = new Agent({ keepAlive: true })
  readonly #stop = new AbortController()
  #host = LOOPBACK[0]
  #port = 0
  #hasEnded = false

  /** `timeout` is in milliseconds, for its start and for each request. */
  constructor(workload: Workload, service: Service, timeout: number | undefined) {
    this.#given = workload
    this.#service = service
    this.#timeout = timeout
  }

  /** Chooses a port, and returns the workload to start. */
  async workloadIn(
    folder: SideFolder,
    side: SideName,
    more: Pick<Side, 'inspect' | 'traced' | 'memory'>,
  ): Promise<Workload> {
    await this.agents.listen()
    this.#port = await freePort()
    const workload = {
      ...this.#given,
      env: { ...this.#given.env, PORT: String(this.#port) },
      stop: this.#stop.signal,
    }
    return folder.assign(workload, side, 'whole', { ...more, orders: this.agents.address })
  }

  noteEnd(): void {
    this.#hasEnded = true
  }

  async untilReady(): Promise<void> {
    const { ready, setup = [] } = this.#service
    const patience = this.#timeout ?? PATIENCE.start
    const began = now()
    let elsewhere: number | undefined
    for (let looks = 1; !(await this.#isReady()); looks++) {
      const waited = (now() - began) / MILLISECOND
      if (this.#hasEnded)
        throw this.#failure(
          'ended before it was ready. A server must listen on the port in PORT, and stay in the foreground.',
        )
      const ports = looks % 50 === 0 ? [...(await this.agents.tell('ports')).values()].flat() : []
      if (
        ports.length > 0 &&
        !ports.includes(this.#port) &&
        waited - (elsewhere ??= waited) >= Math.min(PATIENCE.elsewhere, patience / 2)
      )
        throw this.#failure(
          `listens on port ${ports[0]}, though PORT is ${this.#port}. Have it listen on process.env.PORT.`,
        )
      if (waited > patience)
        throw this.#failure(
          `did not ${ready ? `answer ${ready}` : 'listen'} on PORT within ${patience / 1000} s. Check that it reads PORT, or raise the timeout.`,
        )
      await sleep(PATIENCE.look)
    }
    for (const each of setup) await this.send(requestOf(each, this.#service), 1, 1)
    this.statuses.clear()
  }

  /** The server's Node processes that listen on its port. That leaves out a process that only started the server. */
  async listeners(): Promise<Socket[]> {
    const ports = await this.agents.tell('ports')
    return [...ports.keys()].filter((agent) => ports.get(agent)!.includes(this.#port))
  }

  /**
   * Sends a request `count` times, and returns the time span of each. Every response must have the same status as the
   * first.
   */
  async send(
    request: Request,
    count: number,
    concurrency: number = this.#service.concurrency ?? 1,
  ): Promise<Span[]> {
    const spans: Span[] = []
    let left = count
    const sender = async (): Promise<void> => {
      while (left-- > 0) {
        const start = now()
        const status = await this.#statusOf(request).catch((error: unknown) => {
          throw this.#failure(`did not answer "${request.name}": ${messageOf(error)}.`)
        })
        spans.push([start, now()])
        const wanted = request.status ?? this.statuses.get(request.name)
        if (wanted === undefined ? status >= 400 : status !== wanted) {
          const advice =
            wanted === undefined
              ? '. If that is intended, give the request that "status" in the config'
              : `, not ${wanted}`
          throw this.#failure(`answered "${request.name}" with status ${status}${advice}.`)
        }
        this.statuses.set(request.name, status)
      }
    }
    await Promise.all(Array.from({ length: concurrency }, sender)).finally(() => (left = 0))
    return spans
  }

  /** Tells the Node processes to exit before the rest is killed, so that they hand over their samples and traces. */
  async end(): Promise<void> {
    this.#pool.destroy()
    await this.agents.tell('exit').finally(() => this.#stop.abort())
  }

  async #isReady(): Promise<boolean> {
    const { ready } = this.#service
    for (const host of LOOPBACK) {
      if (!(await isListening(host, this.#port))) continue
      this.#host = host
      return (
        ready === undefined ||
        (await this.#statusOf(requestOf(ready, this.#service)).catch(() => Infinity)) < 400
      )
    }
    return false
  }

  #statusOf({ method, path, headers, body }: Request): Promise<number> {
    const patience = this.#timeout ?? PATIENCE.request
    return new Promise((resolve, reject) => {
      const sent = sendRequest(
        { host: this.#host, port: this.#port, agent: this.#pool, method, path, headers },
        (response) =>
          response
            .on('error', reject)
            .on('end', () => resolve(response.statusCode!))
            .resume(),
      )
      const timer = setTimeout(() => sent.destroy(new Error(`it took over ${patience / 1000} s`)), patience)
      sent
        .on('error', reject)
        .on('close', () => clearTimeout(timer))
        .end(body)
    })
  }

  #failure(what: string): HotdiffError {
    return new HotdiffError('workload-failed', `The server "${labelOf(this.#given)}" ${what}`)
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK[0])
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

function isListening(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, host).on('error', () => resolve(false))
    socket.on('connect', () => {
      // A connection to a free local port can be given that same port, and so connect to itself.
      resolve(socket.localPort !== port)
      socket.destroy()
    })
  })
}
