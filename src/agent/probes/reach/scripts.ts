// Which scripts a thread compiles, and which of their functions run.
import { existsSync, writeFileSync } from 'node:fs'
import type { Debugger, Profiler } from 'node:inspector'
import { createRequire } from 'node:module'
import { isAbsolute, join } from 'node:path'
import type { Ran, Range } from '../../../model/trace.js'
import { isScaffolding, packageOf } from '../../../profile/origin.js'
import { UNTIMED } from '../../calls/caller.js'
import { Coverage } from '../coverage.js'
import { hashOf, pathOf, type TraceLog } from './log.js'

const INLINE_MAP = /\n\/\/# sourceMappingURL=.*\s*$/

export interface Scripts {
  /**
   * Ends a stretch of the trace, and records which functions ran in it. `isLast` says that no more code will be
   * traced.
   */
  cut(next?: string, isLast?: boolean): void
  /** The hashes, by name, of the project's scripts that were compiled during a test runner's own work. */
  aside: Map<string, string>
}

export function watchScripts(log: TraceLog): Scripts {
  const aside = new Map<string, string>()
  /** A cache from V8's hash of a script to hotdiff's. A test runner compiles the same packages again for each file. */
  const known = new Map<string, string>()
  /** Both are keyed by V8's script id. */
  const [hashes, packages] = [new Map<string, string>(), new Set<string>()]
  const waiting: Debugger.ScriptParsedEventDataType[] = []
  let isCounting = false

  function note({ scriptId, url, hash: given, isModule = false }: Debugger.ScriptParsedEventDataType): void {
    const path = pathOf(url)
    if (path.startsWith('node:') || path === UNTIMED || log.isOwn(path) || log.unseen > 0) return
    if (log.isResting && (!isAbsolute(path) || packageOf(log.nameOf(path)))) return
    let text: string | undefined
    const textOf = (): string => (text ??= coverage.textOf(scriptId))
    const hash = known.get(given) ?? hashOf(log.portable(textOf().replace(INLINE_MAP, '')))
    if (given) known.set(given, hash)
    if (!isAbsolute(path)) return log.fact('generated', hash, '')
    const name = log.nameOf(path)
    if (log.isResting) return void aside.set(name, hash)
    if (packageOf(name) && !isScaffolding({ dso: name })) packages.add(scriptId)
    // A package is tracked as a whole, not by function. So is a script that was compiled before V8 began to count
    // calls.
    if (packageOf(name) || !isCounting) return log.fact('script', name, hash)
    hashes.set(scriptId, hash)
    const copy = join(log.side.folder, `${log.side.side}.text-${hash}`)
    if (!existsSync(copy)) writeFileSync(copy, textOf())
    log.write({ type: 'script', script: { name, hash, isModule } })
  }
  const noteAll = (): void =>
    log.guarded(() => {
      while (waiting.length > 0) note(waiting.shift()!)
    })

  const coverage = new Coverage((script) => {
    waiting.push(script)
    if (isCounting) noteAll()
  })
  noteAll()
  isCounting = true

  // Any other reader of V8's coverage resets the counts, which leaves the trace incomplete.
  const stolen = 'collects coverage itself'
  const isCovered = Boolean(process.env.NODE_V8_COVERAGE)
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
  log.watch(Session.prototype, 'post', ([method]) => String(method).endsWith('Coverage') && log.blind(stolen))

  function cut(next?: string, isLast = false): void {
    noteAll()
    log.guarded(() => {
      const ran: Record<string, Ran> = {}
      let ranPackages = false
      for (const { scriptId, functions } of coverage.take()) {
        const [hash, called] = [hashes.get(scriptId), functions.filter(wasCalled)]
        ranPackages ||= packages.has(scriptId) && called.length > 0
        if (!hash) continue
        const own = (ran[hash] ??= { functions: [], untaken: [] })
        for (const {
          ranges: [whole, ...blocks],
        } of called) {
          own.functions.push(rangeOf(whole))
          for (const block of blocks) if (block.count === 0) own.untaken.push(rangeOf(block))
        }
      }
      if (!isLast) coverage.restart()
      if (isCovered) log.blind(stolen)
      log.write({ type: 'cut', ran, ranPackages, next })
    })
  }
  return { cut, aside }
}

/**
 * V8's synthetic functions, such as the initialiser of a class's fields, have names in angle brackets. They belong to
 * the code around them.
 */
function wasCalled({ functionName, ranges }: Profiler.FunctionCoverage): boolean {
  return ranges[0].count > 0 && !functionName.startsWith('<')
}

function rangeOf({ startOffset, endOffset }: Profiler.CoverageRange): Range {
  return [startOffset, endOffset]
}
