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

/** The function that it returns ends a stretch. */
export function watchScripts(log: TraceLog): (next?: string) => void {
  /** By V8's id. */
  const [hashes, packages] = [new Map<string, string>(), new Set<string>()]
  const waiting: Debugger.ScriptParsedEventDataType[] = []
  let isCounting = false

  function note({ scriptId, url, isModule = false }: Debugger.ScriptParsedEventDataType): void {
    const path = pathOf(url)
    if (path.startsWith('node:') || path === UNTIMED || log.isOwn(path)) return
    const text = coverage.textOf(scriptId)
    const hash = hashOf(log.portable(text.replace(INLINE_MAP, '')))
    if (!isAbsolute(path)) return log.fact('generated', hash, '')
    const name = log.nameOf(path)
    if (packageOf(name) && !isScaffolding({ dso: name })) packages.add(scriptId)
    // A package counts as a whole. So does what was compiled before V8 began to count.
    if (packageOf(name) || !isCounting) return log.fact('script', name, hash)
    hashes.set(scriptId, hash)
    const copy = join(log.side.folder, `${log.side.side}.text-${hash}`)
    if (!existsSync(copy)) writeFileSync(copy, text)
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

  // Whoever else takes the counts resets them.
  const stolen = 'collects coverage itself'
  const isCovered = Boolean(process.env.NODE_V8_COVERAGE)
  const { Session } = createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')
  log.watch(Session.prototype, 'post', ([method]) => String(method).endsWith('Coverage') && log.blind(stolen))

  return (next) => {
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
      coverage.restart()
      if (isCovered) log.blind(stolen)
      log.write({ type: 'cut', ran, ranPackages, next })
    })
  }
}

/** What V8 names in angle brackets, such as a class's fields, belongs to the code around it. */
function wasCalled({ functionName, ranges }: Profiler.FunctionCoverage): boolean {
  return ranges[0].count > 0 && !functionName.startsWith('<')
}

function rangeOf({ startOffset, endOffset }: Profiler.CoverageRange): Range {
  return [startOffset, endOffset]
}
