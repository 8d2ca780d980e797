import { spawn, spawnSync, type ChildProcessByStdio } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { spawned } from './launched.js'

/**
 * A shell script that kills the command if hotdiff dies. Each line of its input is the current list of
 * processes. When the input ends, it sends SIGKILL to the last list, which also ends stopped processes.
 */
const GUARDIAN =
  'while read -r line; do list=$line; done; for each in $list; do kill -s KILL -- "$each"; done'
const SCAN_EVERY_MS = 100

/**
 * Tracks a process and its descendants on systems without the native launcher. They do not outlive hotdiff.
 */
export class ProcessTree {
  readonly #root: number
  /** The root's process group as `kill` names it, if it leads one. */
  readonly #group: number[]
  readonly #guardian: ChildProcessByStdio<Writable, null, null>
  readonly #scanTimer: NodeJS.Timeout
  /**
   * The processes seen so far. They are remembered because an orphan cannot be found through its
   * parent.
   */
  #members: number[]
  #lastSent = ''
  #released = false

  private constructor(root: number, leadsGroup: boolean) {
    this.#root = root
    this.#group = leadsGroup ? [-root] : []
    this.#members = [root]
    // The guardian has its own session, so signals to hotdiff's group or the command's group do not reach it.
    this.#guardian = spawn('/bin/sh', ['-c', GUARDIAN], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
      cwd: '/',
      env: {},
    })
    this.#guardian.stdin?.on('error', () => {})
    this.#scanTimer = setInterval(() => this.#scan(listedChildren), SCAN_EVERY_MS).unref()
  }

  static async of(root: number, leadsGroup: boolean): Promise<ProcessTree> {
    const tree = new ProcessTree(root, leadsGroup)
    await spawned(tree.#guardian, '/bin/sh').catch((error: unknown) => {
      tree.release()
      throw error
    })
    tree.#scan(listedChildren)
    return tree
  }

  stop(): void {
    this.#signal(this.#group, 'SIGSTOP')
    // The guardian must know of a process before it is stopped, or it could stay stopped for ever.
    this.#scan(listedChildren)
    this.#signal(this.#members, 'SIGSTOP')
  }

  continue(): void {
    this.#signal([...this.#group, ...this.#members], 'SIGCONT')
  }

  kill(): void {
    if (this.#released) return
    this.stop()
    const living = this.#members.length > 0
    if (living) this.#scan(existsSync('/proc/thread-self/children') ? listedChildren : childrenByPs())
    this.#signal([...this.#group, ...this.#members], 'SIGKILL')
    this.release()
  }

  /** Call this when the root has exited, because the system may give its id to another process. */
  forgetRoot(): void {
    this.#members = this.#members.filter((pid) => pid !== this.#root)
  }

  /** Stops tracking, and lets the remaining processes run on. */
  release(): void {
    if (this.#released) return
    this.#released = true
    clearInterval(this.#scanTimer)
    this.#guardian.stdin?.end('\n')
  }

  #scan(childrenOf: (pid: number) => number[]): void {
    if (this.#released) return
    const found = new Set(this.#members.filter((pid) => send(pid, 0)))
    for (const pid of found) for (const child of childrenOf(pid)) found.add(child)
    this.#members = [...found]
    const list = [...this.#group, ...found].join(' ')
    if (list !== this.#lastSent) this.#guardian.stdin.write(`${(this.#lastSent = list)}\n`)
  }

  #signal(targets: number[], signal: NodeJS.Signals): void {
    if (!this.#released) for (const target of targets) send(target, signal)
  }
}

/** Sends a signal, and returns whether the target exists. */
function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal)
  } catch {
    return false
  }
}

/** A process's children according to /proc. Empty on systems where /proc does not list them. */
function listedChildren(pid: number): number[] {
  const children: number[] = []
  try {
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      const listed = readFileSync(`/proc/${pid}/task/${thread}/children`, 'latin1').match(/\d+/g) ?? []
      children.push(...listed.map(Number))
    }
  } catch {
    // The process ended during the scan. The next scan finds any children that this one missed.
  }
  return children
}

/** Finds children with `ps`. That works on every system, but is too slow to run at every pause. */
function childrenByPs(): (pid: number) => number[] {
  const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' })
  const rows = [...(stdout ?? '').matchAll(/(\d+) +(\d+)/g)]
  return (pid) => rows.filter((row) => Number(row[2]) === pid).map((row) => Number(row[1]))
}
