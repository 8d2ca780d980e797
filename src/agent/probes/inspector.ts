// Counts what the code does, in a run whose time does not matter: calls, bytes and waits.
import { createRequire } from 'node:module'
import type { Profiler } from 'node:inspector'
import { withLoadedScripts } from '../../record/samplers/loaded-scripts.cjs'
import { positionOf } from '../../symbols/source-text.js'
import { setInlining } from '../calls/recompile.js'
import { report } from '../files.js'
import { Coverage } from './coverage.js'
import { sampleHeap } from './heap.js'
import { INSPECTOR, type Inspect, type Inspected, type Inspector, type Side } from '../../model/protocol.js'
import { traceWaits } from './waits.js'

export function startInspecting(side: Side, { hub, settings, inlining, waits }: Inspect): void {
  if (!inlining) setInlining(false)
  const load = createRequire(hub)
  const { inlineMaps } = load('../inline-maps.cjs') as typeof import('../../record/samplers/inline-maps.cjs')
  const coverage = new Coverage()
  const takeWaits = waits ? traceWaits(side.orders !== undefined) : () => []

  const inspector: Inspector = {
    watch(number) {
      coverage.restart()
      coverage.take()
      takeWaits()
      const heap = sampleHeap(hub, settings)
      let isOpen = true
      function stop(operations: number): void {
        if (!isOpen) return
        isOpen = false
        heap.stop()
        if (operations === 0) return
        const seen = { waits: takeWaits(), ...countsOf(coverage.take()), heap: heap.segments }
        report(side, { type: 'inspected', number, operations, ...seen, maps: inlineMaps() })
      }
      return { stop }
    },
  }
  if (side.job !== 'whole' || side.orders)
    return void Object.defineProperty(process, INSPECTOR, { value: inspector })
  const whole = inspector.watch(undefined)
  process.on('exit', () => whole.stop(1))
}

function countsOf(covered: Profiler.ScriptCoverage[]): Pick<Inspected, 'functions' | 'scripts'> {
  const functions = withLoadedScripts((loaded) => {
    const byId = new Map(loaded.map((script) => [script.id, script]))
    return covered.flatMap(({ scriptId, url, functions: all }) => {
      const starts = url === '' || url.startsWith('node:') ? undefined : byId.get(scriptId)?.lineStarts()
      if (!starts) return []
      return all
        .filter(({ ranges }) => ranges[0].count > 0)
        .map(({ functionName: name, ranges: [{ startOffset, count }] }): Inspected['functions'][0] => ({
          name,
          at: [url, ...positionOf(starts, startOffset)],
          calls: count,
        }))
    })
  })
  return { functions, scripts: covered.map(({ url }) => url).filter(Boolean) }
}
