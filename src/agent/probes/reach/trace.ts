// The probe that records what a thread runs and reads, from before its program loads.
import { fstatSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { basename } from 'node:path'
import { isMainThread, threadId } from 'node:worker_threads'
import { now } from '../../../io/clock.js'
import { TRACER, type Side, type Tracer } from '../../../model/protocol.js'
import { PARENT_VARIABLE } from '../../../model/trace.js'
import { isThenable } from '../../calls/steps.js'
import { stateOf, watchFiles } from './files.js'
import { watchRequires } from './imports.js'
import { hashOf, TraceLog } from './log.js'
import { UNTRACED, watchAddonsAndSockets, watchChildren, watchVariables, watchWorkers } from './outside.js'
import { watchScripts } from './scripts.js'

/** Matches the preloads that hotdiff adds to the environment. */
const OWN_SETTING = /--require "(?:[^"\\]|\\.)*agent\.cjs" ?|[^:]*libhotdiff\.so:?/g

/**
 * Records how this thread was started, and which processes it starts. A package manager needs no more tracing than
 * that.
 */
export function beginTrace(side: Side): TraceLog | undefined {
  const parent = process.env[PARENT_VARIABLE]
  if (side.traced === undefined || parent === UNTRACED) return undefined
  const log = new TraceLog(side, `${process.pid}-${threadId}-${now()}`)
  noteStart(log, parent)
  watchChildren(log)
  syncBuiltinESMExports()
  return log
}

function noteStart(log: TraceLog, parent: string | undefined): void {
  const variables = Object.entries(process.env)
    // A service's port is hotdiff's choice too.
    .filter(([name]) => !name.startsWith('HOTDIFF_') && !(name === 'PORT' && log.side.orders))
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
}

export function traceProgram(log: TraceLog): void {
  const input = isMainThread ? fstatSync(0) : undefined
  if (input?.isFile())
    log.guarded(() => log.fact('setting', 'standard input', stateOf('file', '/dev/stdin', log)))
  if (!input || process.env.NODE_CHANNEL_FD || process.send || !(input.isFile() || input.isCharacterDevice()))
    log.write({ type: 'channel' })
  const { cut, aside } = watchScripts(log)
  watchFiles(log)
  watchRequires(log)
  watchVariables(log)
  watchWorkers(log)
  watchAddonsAndSockets(log)
  syncBuiltinESMExports()

  const thread = log.id
  let [turns, files] = [0, 0]
  let [isHosted, isInTurn] = [false, false]
  function finish(): void {
    if (log.isResting) return
    isInTurn = false
    cut(undefined, true)
    log.guarded(() => log.write({ type: 'end' }))
  }
  const tracer: Tracer = {
    begin(mayWiden) {
      const turn = `${log.id} ${turns++}`
      if (mayWiden && isHosted && !isInTurn) log.guarded(() => log.write({ type: 'turn', turn }))
      else cut(turn)
      isInTurn = true
      return turn
    },
    end() {
      isInTurn = false
      cut()
    },
    hosted(settings) {
      isHosted = true
      log.guarded(() => {
        log.fact('setting', 'settings of the test runner', hashOf(log.portable(settings())))
        log.write({ type: 'hosted' })
      })
    },
    apart(settings) {
      log.guarded(() => {
        log.become(`${thread}-${files++}`)
        log.isResting = false
        noteStart(log, thread)
        for (const [name, hash] of aside) log.fact('script', name, hash)
      })
      tracer.hosted(settings)
    },
    rest() {
      finish()
      log.isResting = true
    },
    unseen<T>(work: () => T): T {
      const leave = (): void => void log.unseen--
      log.unseen++
      let result: T | undefined
      try {
        return (result = work())
      } finally {
        if (isThenable(result)) result.then(leave, leave)
        else leave()
      }
    },
  }
  Object.defineProperty(process, TRACER, { value: tracer })
  // The program adds its exit listeners later than the agent could, so `emit` is wrapped to finish after them all.
  const emit = process.emit as (event: string, ...args: unknown[]) => boolean
  process.emit = function (this: unknown, event: string, ...args: unknown[]): boolean {
    const heard = emit.call(this, event, ...args)
    if (event === 'exit') finish()
    return heard
  } as typeof process.emit
}
