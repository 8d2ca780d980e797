import { attrOf, EventType, type Attr, type AttrFlag } from './attr.js'
import { namedEvent, SOFTWARE_EVENTS } from './names.js'
import { badEvent, integerOf, PMU_FOLDER, pmuEvent, termsOf, type Terms } from './pmu.js'
import { tracepoints } from './tracepoints.js'

/** Events in perf's syntax, with a filter for the tracepoints among them. */
export type EventSelector = string | { event: string; filter?: string }

export interface ParsedEvent {
  name: string
  attr: Attr
  /** The first event of its group, which may be itself. */
  leader?: ParsedEvent
  filter?: string
  /**
   * The terms that perf defines for every event, as opposed to those of one PMU (performance monitoring
   * unit).
   */
  terms: Partial<Record<(typeof OWN_TERMS)[number], string>>
  modifiers: string
  /** The folder of the cgroup that the event is limited to. */
  cgroup?: string
}

const OWN_TERMS = ['period', 'freq', 'time', 'call-graph', 'stack-size', 'name'] as const
const MODIFIERS = /^[ukhIGHpPSDe]*$/
const ACCESS: Record<string, number> = { r: 1, w: 2, x: 4 }
const MOST_EVENTS = 255

/** Whether the event is the first of its group, or is in no group. */
export function isLeader(event: ParsedEvent): boolean {
  return (event.leader ?? event) === event
}

export function parseEvents(
  selectors: readonly EventSelector[],
  pmuFolder: string = PMU_FOLDER,
): ParsedEvent[] {
  const all = selectors.flatMap((selector) => {
    const { event, filter } = typeof selector === 'string' ? { event: selector, filter: undefined } : selector
    if (typeof event !== 'string') throw badEvent(String(event), 'an event is given by its name')
    const events = splitList(event).flatMap((item) => parseItem(item, pmuFolder))
    if (filter === undefined) return events
    const filtered = events.filter(({ attr }) => attr.type === EventType.tracepoint)
    if (filtered.length === 0) throw badEvent(event, 'a filter applies to tracepoints only')
    for (const tracepoint of filtered) tracepoint.filter = filter
    return events
  })
  if (all.length > MOST_EVENTS)
    throw badEvent(all[MOST_EVENTS].name, `there may be ${MOST_EVENTS} events at most`)
  return all
}

/** Splits at the commas that are outside a group's braces and a PMU's slashes. */
function splitList(text: string): string[] {
  const items = text.match(/(?:\{[^{}]*\}|mem:[^,{}]*|\/[^/{}]*\/|[^,{}/])+/g) ?? []
  if (items.join(',') !== text || !text)
    throw badEvent(text, 'a name is missing, or a brace or slash has no partner')
  return items.map((item) => item.trim())
}

function parseItem(text: string, pmuFolder: string): ParsedEvent[] {
  const [, members, modifiers = ''] = /^\w*\{(.*)\}(?::(\w+))?$/.exec(text) ?? []
  if (members === undefined) return parseOne(text, '', pmuFolder)
  const group = splitList(members).flatMap((member) => parseOne(member, modifiers, pmuFolder))
  for (const event of group) event.leader = group[0]
  // The kernel accepts these flags only on a group's leader.
  for (const { attr } of group.slice(1))
    for (const flag of ['pinned', 'exclusive'] as const) attr.flags.delete(flag)
  return group
}

function parseOne(text: string, groupModifiers: string, pmuFolder: string): ParsedEvent[] {
  const made = (name: string, attr: Attr, own = '', given: Terms = []): ParsedEvent => {
    const modifiers = own + groupModifiers
    applyModifiers(attr, modifiers, text)
    const terms = Object.fromEntries(given.filter(isOwnTerm).map(([term, value = '1']) => [term, value]))
    return { name: terms.name ?? name, attr, terms, modifiers }
  }
  const breakpoint = /^mem:(\w+)(?:\/(\d+))?(?::([rwx]+))?(?::(\w+))?$/.exec(text)
  if (breakpoint)
    return [made(text, breakpointOf(text, breakpoint[1], breakpoint[2], breakpoint[3]), breakpoint[4])]

  const [, head, inner = '', last] = /^([^/]+)(?:\/(.*)\/:?(\w*))?$/.exec(text) ?? []
  const terms = termsOf(inner)
  const foreign = terms.filter((term) => !isOwnTerm(term))
  const [first, ...rest] = head?.split(':') ?? ['']
  const isPmu = last !== undefined && rest.length === 0 && (first === 'cpu' || !namedEvent(first))
  if (isPmu) return [made(text, pmuEvent(first, foreign, text, pmuFolder), last, terms)]
  if (foreign.length > 0)
    throw badEvent(text, `it has no term "${foreign[0][0]}". Choose from: ${OWN_TERMS.join(', ')}`)
  const named = namedEvent(first)
  if (named)
    return [made(text.replace(/^cpu(?=:|$)/, 'cpu-clock'), named, rest.join(':') + (last ?? ''), terms)]
  if (first === 'wall' || first === 'alloc')
    throw badEvent(text, 'it is recorded alone, for a command, without the options of perf')
  if (!/^[\w*?-]+:[\w*?-]+(:\w+)?$/.test(head) || (rest.length === 1 && MODIFIERS.test(rest[0]))) {
    throw badEvent(
      text,
      `there is no such event. Choose from: wall, alloc, ${SOFTWARE_EVENTS.join(', ')}; a hardware event such as ` +
        'cycles; rNNN; pmu/term=1/; a tracepoint such as sched:sched_switch; or mem:ADDRESS',
    )
  }
  return tracepoints(first, rest[0]).map(([name, attr]) =>
    made(rest[1] ? `${name}:${rest[1]}` : name, attr, (rest[1] ?? '') + (last ?? ''), terms),
  )
}

function isOwnTerm([name]: Terms[number]): boolean {
  return (OWN_TERMS as readonly string[]).includes(name)
}

function breakpointOf(text: string, address: string, length: string | undefined, access = 'rw'): Attr {
  const attr = attrOf(EventType.breakpoint, 0)
  attr.breakpoint = [...access].reduce((bits, letter) => bits | ACCESS[letter], 0)
  attr.configs[1] = integerOf(address, text)
  attr.configs[2] = integerOf(length ?? (access === 'x' && process.arch === 'x64' ? '8' : '4'), text)
  return attr
}

function applyModifiers(attr: Attr, modifiers: string, event: string): void {
  if (!MODIFIERS.test(modifiers))
    throw badEvent(event, `its modifiers may be u, k, h, I, G, H, p, P, S, D and e, not "${modifiers}"`)
  const has = (letter: string): boolean => modifiers.includes(letter)
  // Giving one modifier of a set excludes the other members: `:u` excludes the kernel and the hypervisor.
  const sets: Record<string, AttrFlag>[] = [
    { u: 'excludeUser', k: 'excludeKernel', h: 'excludeHypervisor' },
    { G: 'excludeGuest', H: 'excludeHost' },
  ]
  for (const set of sets.filter((letters) => Object.keys(letters).some(has))) {
    for (const [letter, flag] of Object.entries(set)) if (!has(letter)) attr.flags.add(flag)
  }
  if (has('I')) attr.flags.add('excludeIdle')
  if (has('D')) attr.flags.add('pinned')
  if (has('e')) attr.flags.add('exclusive')
  attr.precise = has('P') ? 3 : modifiers.split('p').length - 1
  if (attr.precise > 3) throw badEvent(event, 'the highest precision is ppp')
}
