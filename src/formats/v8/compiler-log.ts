// Reads what V8's optimiser and inline caches logged. The log is CSV, with commas in text escaped.
import { createReadStream, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { CodeMap } from '../../symbols/code-map.js'
import type { CompilerEvent } from '../../model/case.js'
import type { Position } from '../../model/protocol.js'
import { unescaped } from './log-text.js'

const PLACE = /(?:^| )((?:\/|file:).*):(\d+):(\d+)$/s
const INLINE_CACHE = /^(Keyed)?(Load|Store)IC$/

export async function compilerEventsIn(folder: string): Promise<CompilerEvent[]> {
  const events: CompilerEvent[] = []
  for (const name of readdirSync(folder)) events.push(...(await eventsOfIsolate(join(folder, name))))
  return events
}

async function eventsOfIsolate(path: string): Promise<CompilerEvent[]> {
  const events: CompilerEvent[] = []
  const code = new CodeMap<Position | undefined>()
  const firstRun = new Map<string, number>()
  const optimised: { start: Position; first: number; time: number }[] = []
  let latest = 0
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const [type, ...fields] = line.split(',')
    if (type === 'code-creation') {
      const [, , time, address, size, label = '', , tier] = fields
      const start = positionIn(label)
      code.add(Number(address), Number(size), start)
      latest = Number(time) || latest
      if (start && !firstRun.has(label)) firstRun.set(label, latest)
      if (start && /^o?[*+]/.test(tier)) optimised.push({ start, first: firstRun.get(label)!, time: latest })
    } else if (type === 'code-move') {
      code.move(Number(fields[0]), Number(fields[1]))
    } else if (type === 'code-deopt') {
      const [, , address, , , kind, places = '', reason = ''] = fields
      // The last position is in the optimised function itself. Earlier ones are in functions that it inlined.
      const [start, at] = [code.find(Number(address)), positionIn(/<([^<>]*)>$/.exec(places)?.[1] ?? '')]
      if (start && at && kind === 'deopt-eager') events.push({ type: 'deoptimised', start, at, reason })
    } else if (INLINE_CACHE.test(type)) {
      const [address, time, row, column, before, after, , key = ''] = fields
      latest = Number(time) || latest
      const start = after === 'N' && before !== 'N' ? code.find(Number(address)) : undefined
      const property = type.startsWith('Keyed') ? '' : unescaped(key)
      if (start)
        events.push({ type: 'megamorphic', start, at: [start[0], Number(row), Number(column)], property })
    }
  }
  for (const { start, first, time } of optimised)
    events.push({ type: 'optimised', start, progress: (time - first) / (latest - first || 1) })
  return events
}

/** The script position at the end of a label. Undefined for Node's own scripts. */
function positionIn(label: string): Position | undefined {
  const [, url, line, column] = PLACE.exec(label) ?? []
  return url ? [unescaped(url), Number(line), Number(column)] : undefined
}
