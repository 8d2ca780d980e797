import { HotdiffError, oneOf } from '../../errors.js'
import { BranchType, Field, ReadFormat } from '../../formats/perf-data/layout.js'
import { registerNames } from '../../formats/perf-data/registers.js'
import { attrOf, EventType, isClock, type Attr, type AttrFlag } from './attr.js'
import type { EventOptions } from './options.js'
import { isLeader, type ParsedEvent } from './parse.js'
import { badEvent, integerOf } from './pmu.js'

type CallGraph = 'fp' | 'dwarf' | 'lbr' | 'no'

/** The fields that end every record. native/common/ring.c relies on this layout. */
const TRAILER = Field.identifier | Field.tid | Field.time | Field.cpu
const FIELDS = TRAILER | Field.ip | Field.callchain | Field.userRegisters | Field.userStack
const REGISTERS =
  process.arch === 'x64' ? { fp: 0xc0n, dwarf: 0xff01ffn } : { fp: 0xe0000000n, dwarf: 0x1ffffffffn }
/** Every register that the kernel can sample in a 64-bit process. */
const ALL_REGISTERS = process.arch === 'x64' ? 0xff0fffn : 0x1ffffffffn
const STACK_BYTES = { usual: 8192, frequent: 2048, most: 65528, beforeRegisters: 49152 }
const DUMMY = 9

/** The names of the branch filters, by bit number. The first three are privilege levels. */
const BRANCH_FILTERS =
  'u k hv any any_call any_ret ind_call abort_tx in_tx no_tx cond stack ind_jmp call no_flags no_cycles save_type'.split(
    ' ',
  )
const CLOCKS: Record<string, number> = {
  realtime: 0,
  real: 0,
  monotonic: 1,
  mono: 1,
  monotonic_raw: 4,
  raw: 4,
  boottime: 7,
  boot: 7,
  tai: 11,
}

const bad = (message: string): HotdiffError => new HotdiffError('bad-option', message)

/** Completes each event's attributes for sampling, and returns each event's call graph mode. */
export function planSampling(
  events: ParsedEvent[],
  options: EventOptions & { frequency?: number; sampleLimit?: number },
): CallGraph[] {
  if (options.allUser && options.allKernel)
    throw bad('--all-user and --all-kernel exclude each other. Give one.')
  if (options.userCallchains && options.kernelCallchains)
    throw bad('--user-callchains and --kernel-callchains exclude each other. Give one.')
  if (options.count !== undefined && options.frequency !== undefined)
    throw bad('Give either a period (-c) or a frequency (-F), not both.')
  if (options.count !== undefined && !(Number.isSafeInteger(options.count) && options.count > 0)) {
    throw bad(`The period is ${options.count}; give a whole number above zero.`)
  }
  const reads = events.some(({ modifiers }) => modifiers.includes('S'))
  if (options.runningTime && !reads)
    throw bad(
      '--running-time applies to events that read counters. Add the S modifier, as in -e cpu-clock:S.',
    )
  if (options.samples === false && (reads || (options.count ?? options.frequency ?? options.sampleLimit)))
    throw bad('-n takes no samples, so it takes no -F, -c, sample limit or S modifier.')
  return events.map((event) => {
    const { attr, terms } = event
    if (options.group) event.leader = events[0]
    if (terms.time === '0')
      throw badEvent(event.name, 'samples need their time to be named, so time=0 cannot be had')
    attr.fields = FIELDS
    attr.readFormat = ReadFormat.lost
    addFlags(attr, {
      sampleIdAll: true,
      useClock: true,
      threadCounts: options.stat || options.samples === false,
      excludeKernel: options.allUser,
      excludeUser: options.allKernel,
      excludeKernelChain: options.userCallchains,
      excludeUserChain: options.kernelCallchains,
    })
    if (options.data) attr.fields |= Field.addr | Field.dataSource
    if (options.weight) attr.fields |= Field.weight
    if (options.transaction) attr.fields |= Field.transaction
    if (options.rawSamples || attr.type === EventType.tracepoint) attr.fields |= Field.raw
    if (options.intrRegs) {
      attr.fields |= Field.interruptRegisters
      attr.interruptRegisters = registerMask(options.intrRegs)
    }
    if (options.samples !== false) setRate(event, options)
    if (event.modifiers.includes('S')) {
      if (options.stat) throw badEvent(event.name, 'the S modifier cannot be combined with -s')
      attr.fields |= Field.read
      attr.readFormat = ReadFormat.group | ReadFormat.id
      if (options.runningTime) attr.readFormat |= ReadFormat.timeEnabled | ReadFormat.timeRunning
      // The leader's samples carry the others' counts.
      if (!isLeader(event)) attr.period = 0
    }
    return setCallGraph(event, options)
  })
}

function registerMask(list: string | true): bigint {
  if (list === true) return ALL_REGISTERS
  const byBit = registerNames(2n ** 64n - 1n, process.arch).map((name) => name.toLowerCase())
  const allowed = registerNames(ALL_REGISTERS, process.arch).map((name) => name.toLowerCase())
  const names = String(list).toLowerCase().split(',')
  for (const name of names) oneOf('register', name, allowed)
  return names.reduce((mask, name) => mask | (1n << BigInt(byBit.indexOf(name))), 0n)
}

export function addFlags(attr: Attr, flags: Partial<Record<AttrFlag, boolean>>): void {
  for (const [flag, wanted] of Object.entries(flags)) if (wanted) attr.flags.add(flag as AttrFlag)
}

function setRate(
  { attr, terms, name }: ParsedEvent,
  { count, frequency }: EventOptions & { frequency?: number },
): void {
  // As in perf, -c and -F override an event's own terms.
  if (count === undefined && frequency === undefined) {
    if (terms.period) count = Number(integerOf(terms.period, name))
    else if (terms.freq) frequency = Number(integerOf(terms.freq, name))
    else if (attr.type === EventType.tracepoint || attr.type === EventType.breakpoint) count = 1
  }
  attr.period = count ?? Math.round(frequency ?? 1000)
  if (!(attr.period > 0 && attr.period < 2 ** 63))
    throw badEvent(name, 'its period or frequency must be above zero')
  if (count === undefined) attr.flags.add('frequency')
  // If samples include the period, the kernel samples every occurrence of a software event, whatever period
  // was set.
  if (count === undefined || count === 1) attr.fields! |= Field.period
}

function setCallGraph({ attr, terms, name }: ParsedEvent, options: EventOptions): CallGraph {
  const [mode, size = terms['stack-size'], extra] = (options.callGraph ?? terms['call-graph'] ?? 'fp').split(
    ',',
  )
  oneOf('call graph', mode, ['fp', 'dwarf', 'lbr', 'no'])
  const isSlow = attr.flags.has('frequency') ? attr.period! <= 2000 : isClock(attr) && attr.period! >= 500_000
  attr.registers = mode === 'dwarf' ? REGISTERS.dwarf : REGISTERS.fp
  attr.stackSize = mode === 'dwarf' || isSlow ? STACK_BYTES.usual : STACK_BYTES.frequent
  if (size !== undefined) {
    if (mode !== 'dwarf' || extra || !/^[1-9]\d*$/.test(size) || Number(size) > STACK_BYTES.most) {
      throw bad(`A stack size goes with dwarf, as in dwarf,16384, and is at most ${STACK_BYTES.most}.`)
    }
    attr.stackSize = Math.ceil(Number(size) / 8) * 8
  }
  // The kernel trims the stack copy to fit a record's 16-bit size, but then appends these registers, which
  // would overflow that size.
  if (attr.interruptRegisters) attr.stackSize = Math.min(attr.stackSize, STACK_BYTES.beforeRegisters)
  addFlags(attr, { excludeUserChain: mode === 'no' || mode === 'lbr', excludeKernelChain: mode === 'no' })
  if (mode === 'lbr' && options.branchFilter !== undefined)
    throw badEvent(name, 'the branch record serves either --call-graph lbr or -b and -j')
  if (mode === 'lbr') attr.branches = BranchType.callStack | branchBits(['u', 'no_flags', 'no_cycles'])
  if (options.branchFilter !== undefined) {
    attr.branches = branchBits(options.branchFilter.toLowerCase().split(','))
    if (attr.branches < branchBits(['any'])) attr.branches |= branchBits(['any'])
  }
  if (attr.branches) attr.fields! |= Field.branchStack
  return options.kernelCallchains ? 'fp' : (mode as CallGraph)
}

function branchBits(names: string[]): number {
  for (const name of names) oneOf('branch filter', name, BRANCH_FILTERS)
  return names.reduce((bits, name) => bits | (1 << BRANCH_FILTERS.indexOf(name)), 0)
}

/**
 * An event that takes no samples and stays enabled. It delivers the mappings and thread names needed to name
 * samples.
 */
export function trackingEvent({ data, switchEvents }: EventOptions): ParsedEvent {
  const attr: Attr = { ...attrOf(EventType.software, DUMMY), fields: TRAILER, period: 1 }
  attr.flags = new Set([
    'mappings',
    'comm',
    'commExec',
    'task',
    'sampleIdAll',
    'useClock',
    'excludeKernel',
    'excludeHypervisor',
  ])
  addFlags(attr, { dataMappings: data, switches: switchEvents })
  return { name: 'the event that follows threads', attr, terms: {}, modifiers: 'u' }
}

/** An event that does nothing, and that new threads do not inherit. */
export function idleEvent(): ParsedEvent {
  const attr = attrOf(EventType.software, DUMMY)
  addFlags(attr, { disabled: true, excludeKernel: true, excludeHypervisor: true })
  return { name: 'the event that keeps counts apart', attr, terms: {}, modifiers: 'u' }
}

export function clockNumber(name: string): number {
  const plain = String(name)
    .toLowerCase()
    .replace(/^clock_/, '')
  if (Object.values(CLOCKS).map(String).includes(plain)) return Number(plain)
  oneOf('clock', plain, Object.keys(CLOCKS))
  return CLOCKS[plain]
}

/** The size of a ring buffer in bytes, rounded up to a power of two as the kernel requires. */
export function ringBytes(pages: number | string, pageSize: number): number {
  const [, number, unit] = /^([1-9]\d*)([BKMG])?$/i.exec(String(pages)) ?? []
  const bytes = Number(number) * (unit ? 1024 ** 'BKMG'.indexOf(unit.toUpperCase()) : pageSize)
  if (!(bytes <= 2 ** 30))
    throw bad(
      `Cannot use "${pages}" as a buffer size. Give a number of pages, or a size such as 4M, up to 1G.`,
    )
  return Math.max(pageSize, 2 ** Math.ceil(Math.log2(bytes)))
}
