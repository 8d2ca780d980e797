import type { Session } from 'node:inspector'
import type { Post } from './thread-recorder.cjs'

interface WorkerEvents {
  started(threadId: number, post: Post): void
  /** The worker has finished or was terminated. It still answers what is posted during this call. */
  ending(threadId: number): void
}

interface Link {
  threadId: number
  answers: Map<number, (result: never | undefined) => void>
  ending: boolean
}

/** Inspector sessions with every worker of the process, nested ones too. Main thread only. */
export class Workers {
  readonly #session: Session
  readonly #events: WorkerEvents
  readonly #links = new Map<string, Link>()
  #lastId = 0

  constructor(session: Session, events: WorkerEvents) {
    this.#session = session
    this.#events = events
    session.on('NodeWorker.attachedToWorker', ({ params }) =>
      this.#attach(params.sessionId, Number(params.workerInfo.workerId)),
    )
    session.on('NodeWorker.receivedMessageFromWorker', ({ params }) =>
      this.#receive(params.sessionId, params.message),
    )
    session.on('NodeWorker.detachedFromWorker', ({ params }) => this.#drop(params.sessionId))
    // New workers do not wait for this session, because they would stall for as long as the main thread is
    // blocked.
    session.post('NodeWorker.enable', { waitForDebuggerOnStart: false })
  }

  /** Whether any worker has yet to answer. */
  get busy(): boolean {
    return [...this.#links.values()].some((link) => link.answers.size > 0)
  }

  /** Fails every request that has not been answered. */
  giveUp(): void {
    for (const link of this.#links.values()) failAnswers(link)
  }

  /**
   * Detaches from every worker. If the session were only closed, the workers would wait for it when they end.
   */
  close(): void {
    for (const sessionId of this.#links.keys()) this.#detach(sessionId)
    this.#session.post('NodeWorker.disable', {}, () => {})
  }

  #detach(sessionId: string): void {
    this.#links.delete(sessionId)
    this.#session.post('NodeWorker.detach', { sessionId }, () => {})
  }

  #attach(sessionId: string, threadId: number): void {
    const link: Link = { threadId, answers: new Map(), ending: false }
    this.#links.set(sessionId, link)
    const post: Post = (method, params, answer = () => {}) => {
      if (!this.#links.has(sessionId)) return answer(undefined)
      const id = ++this.#lastId
      link.answers.set(id, answer)
      const message = JSON.stringify({ id, method, params })
      this.#session.post('NodeWorker.sendMessageToWorker', { sessionId, message }, () => {})
    }
    // This makes the worker wait at its end, even when it is terminated, until its profile has been taken.
    post('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true })
    this.#events.started(threadId, post)
  }

  #receive(sessionId: string, message: string): void {
    const link = this.#links.get(sessionId)
    if (!link) return
    const { id, method, result } = JSON.parse(message) as { id: number; method?: string; result?: never }
    const answer = link.answers.get(id)
    link.answers.delete(id)
    answer?.(result)
    if (method === 'NodeRuntime.waitingForDisconnect') {
      link.ending = true
      this.#events.ending(link.threadId)
    }
    if (link.ending && link.answers.size === 0) this.#detach(sessionId)
  }

  #drop(sessionId: string): void {
    const link = this.#links.get(sessionId)
    if (!link) return
    this.#links.delete(sessionId)
    this.#events.ending(link.threadId)
    failAnswers(link)
  }
}

function failAnswers({ answers }: Link): void {
  for (const [id, answer] of answers) {
    answers.delete(id)
    answer(undefined)
  }
}
