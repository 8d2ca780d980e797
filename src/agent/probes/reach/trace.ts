// The probe that records what a thread runs and reads, from before its program loads.
import { fstatSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { basename } from 'node:path'
import { isMainThread, threadId } from 'node:worker_threads'
import { now } from '../../../io/clock.js'
import { TRACER, type Side, type Tracer } from '../../../model/protocol.js'
import { PARENT_VARIABLE } from '../../../model/trace.js'
import { stateOf, watchFiles } from './files.js'
import { watchRequires } from './imports.js'
import { hashOf, TraceLog } from './log.js'
import { UNTRACED, watchAddonsAndSockets, watchChildren, watchVariables, watchWorkers } from './outside.js'
import { watchScripts } from './scripts.js'

/** What hotdiff adds for one run. */
const OWN_SETTING = /--require "(?:[^"\\]|\\.)*agent\.cjs" ?|[^:]*libhotdiff\.so:?/g

/** Notes how this thread was started, and what it starts. That is all that is wanted of a package manager. */
export function beginTrace(side: Side): TraceLog | undefined {
  const parent = process.env[PARENT_VARIABLE]
  if (side.traced === undefined || parent === UNTRACED) return undefined
  const log = new TraceLog(side, `${process.pid}-${threadId}-${now()}`)
  const variables = Object.entries(process.env)
    .filter(([name]) => !name.startsWith('HOTDIFF_'))
    .map(([name, value]) => [name, hashOf(log.portable(value!).replace(OWN_SETTING, ''))])
  log.write({
    type: 'start',
    parent,
    program: basename(process.argv[1] ?? ''),
    variables: Object.fromEntries(variables),
  })
  process.env[PARENT_VARIABLE] = log.id
  log.fact('setting', 'version of Node', process.version)
  log.fact('setting', 'flags for Node', log.portable(process.execArgv.join('\0')))
  log.fact('setting', 'arguments', log.portable(process.argv.slice(1).join('\0')))
  log.fact('setting', 'working directory', log.nameOf(process.cwd()))
  watchChildren(log)
  syncBuiltinESMExports()
  return log
}

export function traceProgram(log: TraceLog): void {
  const input = isMainThread ? fstatSync(0) : undefined
  if (input?.isFile())
    log.guarded(() => log.fact('setting', 'standard input', stateOf('file', '/dev/stdin', log)))
  if (!input || process.env.NODE_CHANNEL_FD || process.send || !(input.isFile() || input.isCharacterDevice()))
    log.write({ type: 'channel' })
  const cut = watchScripts(log)
  watchFiles(log)
  watchRequires(log)
  watchVariables(log)
  watchWorkers(log)
  watchAddonsAndSockets(log)
  syncBuiltinESMExports()

  let turns = 0
  const tracer: Tracer = {
    begin() {
      const turn = `${log.id} ${turns++}`
      cut(turn)
      return turn
    },
    end: () => cut(),
    hosted(settings) {
      log.guarded(() => {
        log.fact('setting', 'settings of the test runner', hashOf(log.portable(settings())))
        log.write({ type: 'hosted' })
      })
    },
  }
  Object.defineProperty(process, TRACER, { value: tracer })
  // The program's own listeners come later, so this waits for them all.
  const emit = process.emit as (event: string, ...args: unknown[]) => boolean
  process.emit = function (this: unknown, event: string, ...args: unknown[]): boolean {
    const heard = emit.call(this, event, ...args)
    if (event !== 'exit') return heard
    cut()
    log.guarded(() => log.write({ type: 'end' }))
    return heard
  } as typeof process.emit
}
