import { HotdiffError } from '../../errors.js'
import { Field, ReadFormat } from '../../formats/perf-data/layout.js'
import { perfObstacle } from '../samplers/native/probe.js'
import { encodeAttr, EventType } from './attr.js'
import type { Kernel } from './kernel.js'
import type { ParsedEvent } from './parse.js'
import { statusOf, systemText } from './system.js'

/** Where an event is opened. -1 means any thread, or any CPU. */
export interface Place {
  tid: number
  cpu: number
}

export interface OpenEvent extends Place {
  event: ParsedEvent
  fd: number
  id: number
}

interface OpenOptions {
  /** Whether this event's samples keep their copy of the stack, for DWARF unwinding. */
  keepsStack?(event: ParsedEvent): boolean
  /** Allows opening a tracepoint without its fields, which need more privileges than its samples. */
  mayDropFields?: boolean
  /** Skip threads that the user has no permission to sample. */
  lenient?: boolean
  /** Called, in place of failing, for an event that this machine lacks. */
  onUnsupported?(event: ParsedEvent, refusal: HotdiffError): void
  log?(line: string): void
}

const DENIED = ['EACCES', 'EPERM']
const LACKING = ['ENOENT', 'ENOTSUP', 'ENODEV', 'ENXIO', 'EINVAL']

/**
 * Opens each event in each place. If the kernel refuses, it retries without features that the user did not
 * ask for.
 */
export async function openEvents(
  kernel: Kernel,
  events: ParsedEvent[],
  places: Place[],
  options: OpenOptions = {},
): Promise<OpenEvent[]> {
  const opened: OpenEvent[] = []
  const unsupported = new Set<ParsedEvent>()
  let refusal = new HotdiffError('no-process', 'The target ended before it could be watched.')
  for (const { tid, cpu } of places) {
    const fds = new Map<ParsedEvent | undefined, number>()
    for (const [index, event] of events.entries()) {
      if (unsupported.has(event)) continue
      const { name, attr } = event
      const flags = new Set(attr.flags)
      let answer
      do {
        const where = [tid, cpu, fds.get(event.leader) ?? -1, encodeAttr(attr).toString('hex')]
        const keeps = Number(options.keepsStack?.(event) ?? false)
        answer = await kernel.ask('open', index, keeps, ...where, ...(event.cgroup ? [event.cgroup] : []))
        const outcome = typeof answer === 'string' ? answer : 'opened'
        options.log?.(
          `${event.name} (type ${attr.type}, config 0x${attr.configs[0].toString(16)}), thread ${tid}, CPU ${cpu}: ${outcome}`,
        )
      } while (typeof answer === 'string' && askForLess(event, answer, options))

      if (typeof answer !== 'string') {
        const [fd, id] = answer
        fds.set(event, fd)
        opened.push({ event, tid, cpu, fd, id })
        await applyFilter(kernel, fd, event)
        continue
      }
      event.name = name
      attr.flags = flags
      if (answer === 'ESRCH') break
      if (options.onUnsupported && LACKING.includes(answer)) {
        unsupported.add(event)
        options.onUnsupported(event, refused(event, answer, tid))
        continue
      }
      refusal = refused(event, answer, tid)
      if (!(options.lenient && DENIED.includes(answer))) throw refusal
    }
  }
  if (opened.length === 0 && unsupported.size === 0) throw refusal
  return opened
}

/** Removes one optional feature from a refused event. Returns false if there is nothing to remove. */
function askForLess(event: ParsedEvent, code: string, { mayDropFields }: OpenOptions): boolean {
  const { attr, modifiers } = event
  if (code === 'EPERM' && mayDropFields && attr.fields! & Field.raw) attr.fields! &= ~Field.raw
  else if (DENIED.includes(code)) {
    if (/[ukh]/.test(modifiers) || attr.flags.has('excludeKernel') || attr.flags.has('excludeUser'))
      return false
    attr.flags.add('excludeKernel').add('excludeKernelChain').add('excludeHypervisor')
    event.name += modifiers || event.name.endsWith('/') ? 'u' : ':u'
  } else if (!LACKING.includes(code)) return false
  else if (modifiers.includes('P') && attr.precise) attr.precise--
  // Kernels before 6.0 do not count losses.
  else if (code === 'EINVAL' && attr.readFormat === ReadFormat.lost) attr.readFormat = 0
  else return false
  return true
}

async function applyFilter(kernel: Kernel, fd: number, { name, filter }: ParsedEvent): Promise<void> {
  if (filter === undefined || typeof (await kernel.ask('filter', fd, filter)) !== 'string') return
  throw new HotdiffError(
    'bad-option',
    `The kernel rejects the filter "${filter}" on ${name}. Its fields are in events/${name.split(':', 2).join('/')}/format in tracefs.`,
  )
}

function refused(event: ParsedEvent, code: string, tid: number): HotdiffError {
  const reason = DENIED.includes(code) ? whyDenied(event, code, tid) : whyLacking(event, code)
  return new HotdiffError(
    DENIED.includes(code) ? 'no-permission' : 'no-event',
    `Cannot open ${event.name}: ${reason}.`,
  )
}

function whyDenied({ attr }: ParsedEvent, code: string, tid: number): string {
  const paranoid = Number(systemText('/proc/sys/kernel/perf_event_paranoid'))
  const uid = process.geteuid!()
  const owner = statusOf(tid, 'Uid')?.split('\t')[1]
  const lower = (level: number): string => `Run as root, or: sudo sysctl kernel.perf_event_paranoid=${level}`
  if (uid !== 0 && owner && Number(owner) !== uid) {
    return `you have no permission to watch ${tid}, which belongs to user ${owner}. Run as that user or as root`
  }
  if (uid !== 0 && tid === -1 && paranoid > 0)
    return `you have no permission to watch whole CPUs. ${lower(0)}`
  if (uid !== 0 && !attr.flags.has('excludeKernel') && paranoid > 1)
    return `you have no permission to watch the kernel. ${lower(1)}`
  return withFix(code)
}

function whyLacking({ attr }: ParsedEvent, code: string): string {
  if (attr.type === EventType.breakpoint && (code === 'ENOSPC' || LACKING.includes(code))) {
    return code === 'ENOSPC'
      ? 'the processor has no breakpoint register left'
      : 'the processor cannot watch that. Give a length of 1, 2, 4 or 8, an address that is a multiple of it, and w, rw or x'
  }
  if (!LACKING.includes(code)) return withFix(code)
  const isHardware = ([EventType.hardware, EventType.cache, EventType.raw] as number[]).includes(attr.type)
  if (isHardware && code === 'ENOENT')
    return 'this machine has no hardware counter for it, as is usual in a virtual machine. Use cpu-clock'
  if (attr.branches)
    return 'branch stacks need a hardware event on a processor that records branches (LBR or BRBE), which virtual machines seldom pass on'
  const limit = Number(systemText('/proc/sys/kernel/perf_event_max_sample_rate'))
  if (attr.flags.has('frequency') && attr.period! > limit)
    return `the kernel allows ${limit} samples a second at most. Lower -F`
  if (attr.precise) return 'this machine cannot sample it that precisely. Use fewer p modifiers, or P'
  return `this machine cannot ${attr.period ? 'sample' : 'count'} it with these settings (${code})`
}

function withFix(code: string): string {
  const { reason, fix } = perfObstacle(code, 'cpu')
  return fix ? `${reason}. To fix that: ${fix}` : reason
}
