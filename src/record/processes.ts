import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf, HotdiffError } from '../errors.js'
import { clipped, printable } from '../io/printable.js'

export interface RunningProcess {
  pid: number
  parent: number
  /** The kernel's name for the process, at most 15 bytes long. */
  name: string
  /** Empty for a kernel thread. */
  command: string[]
}

const LISTED_MATCHES = 10
const WAIT_STEP_MS = 25
const INTERPRETER = /^(node|nodejs|bun|deno|python[\d.]*|ruby|perl)$/

/** From version 24, Node renames its first thread, and with it the process. */
export function processName(comm: string): string {
  return /^(node-)?MainThread$/.test(comm) ? 'node' : comm
}

/** Undefined if there is no such process, or if it is a zombie. */
export function describeProcess(pid: number): RunningProcess | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8')
    const field = (name: string): string => new RegExp(`^${name}:\t(.*)`, 'm').exec(status)?.[1] ?? ''
    if (/^[ZX]/.test(field('State')) && Number(field('Threads')) <= 1) return undefined
    const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8').replace(/\0+$/, '')
    return {
      // `pid` may be a thread's id. Tgid is always the process's.
      pid: Number(field('Tgid')),
      parent: Number(field('PPid')),
      name: processName(field('Name')),
      command: command ? command.split('\0') : [],
    }
  } catch {
    return undefined
  }
}

export function listProcesses(): RunningProcess[] {
  return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && describeProcess(Number(name))) || [])
}

/**
 * Finds the one process that has this pid, or has this text in its own name or that of its program or script.
 * An exact name wins over a partial one. Throws `no-process`, `several-processes` or `no-permission`.
 */
export function findProcess(wanted: string | number): RunningProcess {
  if (process.platform !== 'linux') {
    throw new HotdiffError('unsupported', `Sampling a running process needs Linux, not ${process.platform}.`)
  }
  const text = String(wanted)
  const isPid = /^\d+$/.test(text)
  const matches = isPid ? [describeProcess(Number(text)) ?? []].flat() : named(text)
  if (matches.length === 0) {
    const what = isPid ? `has the pid ${text}` : `has "${text}" in its name`
    throw new HotdiffError('no-process', `No running process ${what}. "ps -e" lists them.`)
  }
  if (matches.length > 1) {
    const lines = matches
      .slice(0, LISTED_MATCHES)
      .map(({ pid, name, command }) => `  ${pid}  ${clipped(printable(command.join(' ') || name), 100)}`)
    if (matches.length > lines.length) lines.push(`  and ${matches.length - lines.length} more`)
    throw new HotdiffError(
      'several-processes',
      `${matches.length} processes match "${text}". Give the pid of one:\n${lines.join('\n')}`,
    )
  }
  checkPermission(matches[0])
  return matches[0]
}

/** As `findProcess`, but waits for there to be a match. */
export async function waitForProcess(wanted: string | number, signal?: AbortSignal): Promise<RunningProcess> {
  for (;;) {
    try {
      return findProcess(wanted)
    } catch (error) {
      if (codeOf(error) !== 'no-process' || signal?.aborted) throw error
    }
    await sleep(WAIT_STEP_MS)
  }
}

function named(text: string): RunningProcess[] {
  if (text === '') return []
  const all = listProcesses().filter(({ pid }) => pid !== process.pid)
  const whole = all.filter((found) => namesOf(found).includes(text))
  if (whole.length > 0) return whole
  return all.filter((found) => namesOf(found).some((name) => name.toLowerCase().includes(text.toLowerCase())))
}

/**
 * The names that a process can be found by. Other arguments are ignored, because the shell that started
 * hotdiff has the search text among its own.
 */
function namesOf({ name, command: [program = '', ...rest] }: RunningProcess): string[] {
  const script = INTERPRETER.test(basename(program)) && rest.find((word) => !word.startsWith('-'))
  return [name, basename(program), ...(script ? [basename(script)] : [])]
}

/** Opening a process's mappings needs the same permission as sampling it. */
function checkPermission({ pid, name }: RunningProcess): void {
  try {
    closeSync(openSync(`/proc/${pid}/maps`, 'r'))
  } catch (error) {
    if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'EPERM') return
    throw new HotdiffError(
      'no-permission',
      `No permission to sample ${name} [${pid}]. Run hotdiff as the user who owns it, or as root; a container needs --cap-add SYS_PTRACE.`,
    )
  }
}
