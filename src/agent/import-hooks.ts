// Node's hooks for ES modules. They intercept benchmark libraries, and record in the trace what each import resolves
// to.
import Module from 'node:module'
import { pathToFileURL } from 'node:url'
import type { Side } from '../model/protocol.js'
import { announcing, type Loaded } from './hosts/catch-libraries.js'
import { noteImport } from './probes/reach/imports.js'
import { TraceLog } from './probes/reach/log.js'

interface Context {
  parentURL?: string
}
type Next<T> = (url: string, context: Context) => T
type Resolved = { url: string }

interface SameThread {
  registerHooks(hooks: {
    load(url: string, context: Context, next: Next<Loaded>): Loaded
    resolve(specifier: string, context: Context, next: Next<Resolved>): Resolved
  }): void
}

let traceLog: TraceLog | undefined
let catchesLibraries = false
/** For each importing module, a promise that settles once its latest import is recorded. */
const lastNotes = new Map<string | undefined, Promise<unknown>>()

/** `agent` is the file that exports the hooks below. `isHooked` says that the program has hooks of its own. */
export function hookImports(
  agent: string,
  libraries: boolean,
  log: TraceLog | undefined,
  isHooked: boolean,
): void {
  if (!libraries && !log) return
  // Before Node 25, hooks on the loader thread and hooks on this thread break each other. From Node 25 on, the first
  // kind is deprecated.
  if (parseInt(process.versions.node) < 25 && !(isHooked && 'registerHooks' in Module)) {
    return Module.register(pathToFileURL(agent), { data: { libraries, side: log?.side, id: log?.id } })
  }
  ;[catchesLibraries, traceLog] = [libraries, log]
  ;(Module as unknown as SameThread).registerHooks({
    load: (url, context, next) => loaded(url, next(url, context)),
    resolve: (specifier, context, next) => resolved(context, next(specifier, context)),
  })
}

export function initialize({ libraries, side, id }: { libraries: boolean; side?: Side; id?: string }): void {
  catchesLibraries = libraries
  traceLog = side && new TraceLog(side, `${id}.imports`)
}

export async function load(url: string, context: Context, next: Next<Promise<Loaded>>): Promise<Loaded> {
  return loaded(url, await next(url, context))
}

export async function resolve(
  specifier: string,
  context: Context,
  next: Next<Promise<Resolved>>,
): Promise<Resolved> {
  const result = next(specifier, context)
  if (!traceLog) return result
  // A module's imports are resolved concurrently and finish in any order, but the trace needs them in source order.
  const note = async (earlier?: Promise<unknown>): Promise<unknown> => {
    const [, own] = await Promise.allSettled([earlier, result])
    return own.status === 'fulfilled' && resolved(context, own.value)
  }
  lastNotes.set(context.parentURL, note(lastNotes.get(context.parentURL)))
  return result
}

function loaded(url: string, result: Loaded): Loaded {
  return catchesLibraries ? announcing(url, result) : result
}

function resolved({ parentURL }: Context, result: Resolved): Resolved {
  if (traceLog) noteImport(traceLog, parentURL, result.url)
  return result
}
