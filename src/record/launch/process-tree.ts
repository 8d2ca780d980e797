import { spawn, spawnSync, type ChildProcessByStdio } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { spawned } from './launched.js'

/** Each line replaces its list. The end of its input means that hotdiff has died. SIGKILL ends stopped processes too. */
const GUARDIAN =
  'while read -r line; do list=$line; done; for each in $list; do kill -s KILL -- "$each"; done'
const SCAN_EVERY_MS = 100

/** A process with all that it starts, where there is no launcher to hold them. They do not outlive hotdiff. */
export class ProcessTree {
  readonly #root: number
  /** The root's process group as `kill` names it, if it leads one. */
  readonly #group: number[]
  readonly #guardian: ChildProcessByStdio<Writable, null, null>
  readonly #scanTimer: NodeJS.Timeout
  /** They are remembered, as nothing leads to an orphan. */
  #members: number[]
  #lastSent = ''
  #released = false

  private constructor(root: number, leadsGroup: boolean) {
    this.#root = root
    this.#group = leadsGroup ? [-root] : []
    this.#members = [root]
    // In a session of its own, it is safe from whatever is aimed at hotdiff's group or at the command's.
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
    // The guardian hears of a process before that is stopped.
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

  /** The root has been waited for, so its id may soon be another's. */
  forgetRoot(): void {
    this.#members = this.#members.filter((pid) => pid !== this.#root)
  }

  /** Lets whatever still runs run on. */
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

/** Whether it was there to receive it. */
function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal)
  } catch {
    return false
  }
}

/** None where /proc does not list them. */
function listedChildren(pid: number): number[] {
  const children: number[] = []
  try {
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      const listed = readFileSync(`/proc/${pid}/task/${thread}/children`, 'latin1').match(/\d+/g) ?? []
      children.push(...listed.map(Number))
    }
  } catch {
    // It ended while we looked. The next look finds whatever this one missed.
  }
  return children
}

/** Works everywhere, but is too slow for every turn. */
function childrenByPs(): (pid: number) => number[] {
  const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' })
  const rows = [...(stdout ?? '').matchAll(/(\d+) +(\d+)/g)]
  return (pid) => rows.filter((row) => Number(row[2]) === pid).map((row) => Number(row[1]))
}
