// hotdiff's end of the probe that records what a side runs and reads.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { entriesOf } from '../agent/files.js'
import type { SideName } from '../model/pair.js'
import type { Stretch, Thread, Trace, TraceEvent } from '../model/trace.js'

/** Node and the system read these variables from native code, so they always count as read. */
const ALWAYS_READ = /^((NODE|UV|LD|DYLD|MALLOC|GLIBC|OPENSSL|ICU|LC)_|(TZ|LANG|TMPDIR)$)/

const LEAVING: TraceEvent['type'][] = ['wrote', 'script', 'import', 'child', 'blind']

export function readTrace(folder: string, side: SideName, about: Pick<Trace, 'tree' | 'command'>): Trace {
  const named = (kind: string): string[] =>
    readdirSync(folder).flatMap((name) =>
      name.startsWith(`${side}.${kind}-`) ? name.slice(`${side}.${kind}-`.length) : [],
    )
  const eventsOf = (id: string): TraceEvent[] => entriesOf({ folder, side }, `trace-${id}`)
  return {
    ...about,
    // Node's loader thread does not know which benchmark is running, so its events count as part of the first
    // stretch.
    threads: named('trace')
      .filter((id) => !id.endsWith('.imports'))
      .map((id) => threadOf(id, [...eventsOf(`${id}.imports`), ...withoutRunnerStart(eventsOf(id))])),
    texts: new Map(
      named('text').map((hash) => [hash, readFileSync(join(folder, `${side}.text-${hash}`), 'utf8')]),
    ),
  }
}

/**
 * Drops the child processes and untraceable work of a test runner's worker from before any of the project's code
 * loads.
 */
function withoutRunnerStart(events: TraceEvent[]): TraceEvent[] {
  if (!events.some(({ type }) => type === 'hosted')) return events
  const end = events.findIndex(({ type }) => type === 'hosted' || type === 'script')
  return events.filter(({ type }, at) => at >= end || (type !== 'child' && type !== 'blind'))
}

function threadOf(id: string, events: TraceEvent[]): Thread {
  const has = (type: TraceEvent['type']): boolean => events.some((event) => event.type === type)
  const { parent, program = '', variables = {} } = events.find((event) => event.type === 'start') ?? {}
  const hasChannel = has('channel') && !has('hosted')
  const thread: Thread = { id, parent, program, variables, hasChannel, children: [], stretches: [] }
  const compiled = new Set(
    events.flatMap((event) => {
      if (event.type === 'script') return event.script.name
      return event.type === 'fact' && event.fact.kind === 'script' ? event.fact.name : []
    }),
  )
  const imports = new Map<string, Set<string>>()
  for (const event of events)
    if (event.type === 'import') imports.set(event.from, (imports.get(event.from) ?? new Set()).add(event.to))

  const begin = (turn?: string): Stretch => {
    const begun = {
      turn,
      ran: new Map(),
      ranAll: false,
      ranPackages: false,
      loaded: [],
      facts: [],
      blind: [],
      mayLeaveAnything: false,
    }
    thread.stretches.push(begun)
    return begun
  }
  let stretch = begin()
  const read = (name: string): unknown => stretch.facts.push({ kind: 'variable', name, value: '' })
  Object.keys(variables)
    .filter((name) => ALWAYS_READ.test(name))
    .forEach(read)
  for (const event of events) {
    stretch.mayLeaveAnything ||= LEAVING.includes(event.type)
    if (event.type === 'script') stretch.loaded.push(event.script)
    else if (event.type === 'turn') stretch.turn = event.turn
    else if (event.type === 'variable') read(event.name)
    else if (event.type === 'blind') stretch.blind.push(event.why)
    else if (event.type === 'fact') {
      if (!event.byLoader || !compiled.has(event.fact.name)) stretch.facts.push(event.fact)
    } else if (event.type === 'import') {
      // The targets are kept in order, so that swapping the targets of two imports counts as a change.
      stretch.facts.push({
        kind: 'imports',
        name: event.from,
        value: [...imports.get(event.from)!].join('\0'),
      })
    } else if (event.type === 'child') thread.children.push(event.command)
    else if (event.type === 'cut') {
      stretch.ran = new Map(Object.entries(event.ran))
      stretch.ranPackages = event.ranPackages
      stretch = begin(event.next)
    }
  }
  // A thread that did not end cleanly may have run any function. A test runner's worker is exempt, as it is killed
  // after its last test.
  stretch.ranAll = !has('end') && !has('hosted')
  return thread
}
