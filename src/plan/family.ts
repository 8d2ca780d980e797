// Finds the threads and processes that a benchmark depends on, and whether all of them were traced.
import { basename } from 'node:path'
import type { Thread, Trace } from '../model/trace.js'

type Command = Thread['children'][number]

/**
 * With any of these characters, even in quotes, a shell command may do more than start programs one after
 * another.
 */
const SHELL_SYNTAX = /[;&|<>`$\n]/

export function ancestorsOf({ threads }: Trace, thread: Thread): Thread[] {
  const line = [thread]
  for (const each of line) line.push(...threads.filter(({ id }) => id === each.parent))
  return line.slice(1)
}

export function descendantsOf({ threads }: Trace, thread: Thread): Thread[] {
  const family = [thread]
  for (const each of family) family.push(...threads.filter(({ parent }) => parent === each.id))
  return family.slice(1)
}

/** The other threads that can send data to this one, or work for it. */
export function relativesOf(trace: Trace, thread: Thread): Thread[] {
  const topmost = [thread, ...ancestorsOf(trace, thread)].find(({ hasChannel }) => !hasChannel)
  return topmost
    ? [topmost, ...descendantsOf(trace, topmost)].filter((each) => each !== thread)
    : trace.threads
}

/**
 * Describes a child of the thread that was not traced, if there is one. Without a thread, it checks the
 * command itself.
 */
export function unseenChild(trace: Trace, thread?: Thread): string | undefined {
  const seen = trace.threads.filter(({ parent }) => parent === thread?.id)
  const programs = (thread ? thread.children : [trace.command]).flatMap(programsIn)
  const stem = (path: string): string => basename(path).replace(/(-cli)?\.(exe|cmd|[cm]?js)$/, '')
  const isNode = (name: string): boolean =>
    ['node', ...seen.map(({ program }) => stem(program))].includes(stem(name))
  const other = programs.find((name) => !isNode(name))
  if (other !== undefined) return `starts ${other}`
  return seen.length < programs.length ? 'starts a process or a worker that was not traced' : undefined
}

function programsIn(command: Command): string[] {
  if (typeof command !== 'string') return [command?.[0] ?? 'node']
  return command.split('&&').map((part) => {
    const program = /^\s*(?:\w+=\S*\s+)*["']?([^\s"']*)/.exec(part)![1]
    return SHELL_SYNTAX.test(part) ? 'a shell' : program
  })
}
