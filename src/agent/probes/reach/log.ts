import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { dirname, isAbsolute, join, relative, sep } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { messageOf } from '../../../errors.js'
import type { Side } from '../../../model/protocol.js'
import { TREE, type Fact, type TraceEvent } from '../../../model/trace.js'
import { isLoader, isTestRunner, packageOf } from '../../../profile/origin.js'
import { callSites } from '../call-sites.js'

// These references are taken early, because the measured program may mock the functions.
const { closeSync, openSync, writeSync } = fs
const { stringify } = JSON

/** The folder of hotdiff's own scripts, relative to the agent's bundle, which includes this file. */
const OWN = join(dirname(fileURLToPath(import.meta.url)), '../..') + sep

/** On whose behalf a function of Node's was called. */
export type Requester = 'program' | 'loader' | 'harness' | 'hotdiff'

export function pathOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url
}

export function isOwnScript(path: string): boolean {
  return path.startsWith(OWN)
}

export function hashOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 24)
}

/** Where one thread writes what it runs and reads. Each event is written at once, as the thread may be killed. */
export class TraceLog {
  readonly side: Side
  id: string
  /** Whether the thread is doing a test runner's own work, which is not traced. */
  isResting = false
  /** How many calls of `Tracer.unseen` are in progress. */
  unseen = 0
  readonly #tree: string
  #file: number
  /** The keys of the events that the current stretch of the trace already has. */
  readonly #written = new Set<string>()
  #isBusy = false

  constructor(side: Side, id: string) {
    this.side = side
    this.id = id
    this.#tree = side.traced!
    this.#file = this.#open()
  }

  get isMuted(): boolean {
    return this.isResting || this.unseen > 0
  }

  /** Continues in a new file, as if this were another thread. */
  become(id: string): void {
    closeSync(this.#file)
    this.id = id
    this.#file = this.#open()
    this.#written.clear()
  }

  #open(): number {
    return openSync(join(this.side.folder, `${this.side.side}.trace-${this.id}`), 'a')
  }

  write(event: TraceEvent): void {
    if (this.isMuted) return
    if (event.type === 'cut') this.#written.clear()
    writeSync(this.#file, `${stringify(event)}\n`)
  }

  /** Writes an event unless the current stretch already has it. */
  once(event: TraceEvent): void {
    if (this.isNew(stringify(event))) this.write(event)
  }

  isNew(key: string): boolean {
    return !this.isMuted && !this.#written.has(key) && Boolean(this.#written.add(key))
  }

  fact(kind: Fact['kind'], name: string, value: string): void {
    this.once({ type: 'fact', fact: { kind, name, value } })
  }

  blind(why: string): void {
    this.once({ type: 'blind', why })
  }

  /**
   * Runs the probe's own work untraced. An error there marks the trace as incomplete, and does not reach the program.
   */
  guarded(work: () => void): void {
    if (this.#isBusy) return
    this.#isBusy = true
    try {
      work()
    } catch (error) {
      this.blind(`could not be followed (${messageOf(error)})`)
    } finally {
      this.#isBusy = false
    }
  }

  /** Calls `note` before every call of one of Node's functions, except the calls that hotdiff makes. */
  watch(
    owner: object,
    key: string,
    note: (args: unknown[], requester: Requester, self: never) => void,
  ): void {
    const real = (owner as Record<string, unknown>)[key]
    if (typeof real !== 'function') return
    const apply = (target: Function, self: unknown, args: unknown[]): unknown => {
      if (this.#isBusy || this.isMuted) return Reflect.apply(target, self, args)
      const sites = callSites(apply)
      this.guarded(() => {
        const requester = this.requesterOf(sites)
        if (requester !== 'hotdiff') note(args, requester, self as never)
      })
      return Reflect.apply(target, self, args)
    }
    Reflect.set(owner, key, new Proxy(real, { apply }))
  }

  /** A package acts on behalf of its caller. */
  requesterOf(sites: NodeJS.CallSite[]): Requester {
    let throughPackage = false
    for (const site of sites) {
      const path = pathOf(site.getFileName() ?? 'node:')
      const script = { dso: path.replaceAll('\\', '/') }
      if (path.startsWith('node:internal/modules')) return throughPackage ? 'program' : 'loader'
      // graceful-fs only wraps Node's own functions.
      if (path.startsWith('node:') || script.dso.includes('/node_modules/graceful-fs/')) continue
      // If hotdiff's timing loop is the caller, the benchmark is itself one of Node's functions.
      const isBenchmark = throughPackage || /^(call|await)Repeatedly$/.test(site.getFunctionName() ?? '')
      if (this.isOwn(path)) return isBenchmark ? 'program' : 'hotdiff'
      if (isLoader(script)) return 'loader'
      if (isTestRunner(script)) return throughPackage ? 'program' : 'harness'
      if (!packageOf(script.dso)) break
      throughPackage = true
    }
    return 'program'
  }

  isOwn(path: string): boolean {
    return isOwnScript(path) || path.startsWith(this.side.folder)
  }

  /** The path relative to the top of the checkout, or the absolute path if it is outside. */
  nameOf(path: string): string {
    const inside = relative(this.#tree, path)
    return (inside.split(sep)[0] === '..' || isAbsolute(inside) ? path : inside || '.').replaceAll('\\', '/')
  }

  /** Replaces the paths of the checkout and of hotdiff's scratch files, so that the text is the same on both sides. */
  portable(text: string): string {
    const { folder, side } = this.side
    return [pathToFileURL(this.#tree).href, this.#tree, this.#tree.replaceAll('\\', '/')]
      .reduce((result, tree) => result.replaceAll(tree, TREE), text)
      .replaceAll(dirname(this.#tree), `${TREE}/..`)
      .replaceAll(folder, '')
      .replace(new RegExp(`/${side}-\\d+-`, 'g'), '/')
  }
}
