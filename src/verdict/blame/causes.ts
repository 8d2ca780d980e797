// Explains why a function costs more. A cause is reported only if the sides differ in it and it fits the
// samples.
import { CAUSE } from '../constants.js'
import type { Cause, Suspect } from '../result.js'
import { GARBAGE_COLLECTION, PROPERTY_LOOKUPS } from './plain-names.js'

/** What V8's log says of one function on one side. */
export interface CompilerFacts {
  /** When it was first optimised, as a fraction of the time that it ran. Infinity if it never was. */
  optimisedAt: number
  deoptimisations: { line: number; reason: string }[]
  /** `property` is empty for a computed access. */
  megamorphic: { line: number; property: string }[]
}

interface Evidence {
  /** The share of its growth that was spent on property lookups, if the sampler can see those. */
  lookups: number | undefined
  compiler?: { base: CompilerFacts; head: CompilerFacts }
  /** Bytes allocated for each operation. A figure below `least` has too few samples to be reliable. */
  bytes?: { base: number; head: number; least: number; addedInAll: number }
  isNewLine(line: number): boolean
}

/** V8's reasons for deoptimising that say something about the program. The others are part of warming up. */
const REASONS: [RegExp, string][] = [
  [/wrong map|wrong instance type/, 'an object there has another shape than before'],
  [/not a Smi|lost precision|minus zero|not int32/, 'a value there is no longer a small integer'],
  [/overflow/, 'a number there outgrows a small integer'],
  [/not a (heap n|N)umber|^Smi$/, 'a value there changes its type'],
  [/not a String|not a (JavaScript )?[oO]bject/, 'a value there changes its type'],
  [/out of bounds/, 'an index there is outside the array'],
  [/hole/, 'an array there has a hole'],
  [/wrong call target|wrong feedback cell/, 'the call there goes to another function than before'],
]

/** Whether more calls explain at least half of the growth in cost, on a logarithmic scale. */
export function isCalledMore({ calls, base, head }: Pick<Suspect, 'calls' | 'base' | 'head'>): boolean {
  if (!calls || calls.head <= CAUSE.moreCalls * calls.base) return false
  return calls.base === 0 || (calls.head / calls.base) ** 2 >= head / base
}

/** The causes that lie in the function itself. */
export function causesIn(suspect: Suspect, evidence: Evidence): Cause[] {
  if (isCalledMore(suspect) && suspect.calls!.base > 0) return []
  return [...compilerCauses(suspect, evidence), ...allocationCauses(suspect, evidence)]
}

function compilerCauses({ via, calls }: Suspect, { compiler, lookups, isNewLine }: Evidence): Cause[] {
  // Time spent in a built-in does not depend on how its caller was compiled.
  if (!compiler || (via !== undefined && via !== PROPERTY_LOOKUPS && via !== GARBAGE_COLLECTION)) return []
  const { base, head } = compiler
  const sites = head.megamorphic.filter(
    ({ property }) => !base.megamorphic.some((old) => old.property === property),
  )
  if (sites.length > 0 && (lookups ?? 1) > CAUSE.lookups) {
    const [{ line, property }] = sites
    const more = sites.length > 1 ? ` (and ${sites.length - 1} more)` : ''
    const what = property ? `The access to .${property}` : 'A computed property access'
    const message = `${what} on line ${line}${more} went megamorphic: it now meets objects of many shapes, so V8 looks the property up each time. Look at where they are made.`
    return [{ code: 'megamorphic', message }]
  }
  const isAsBusy = calls !== undefined && calls.head >= calls.base
  if (base.optimisedAt < CAUSE.optimisedBy && head.optimisedAt === Infinity && isAsBusy) {
    const message = 'V8 optimised it in the old code, and no longer does. It may have grown too large.'
    return [{ code: 'not-optimised', message }]
  }
  for (const [pattern, why] of REASONS) {
    const [olds, news] = [base, head].map(({ deoptimisations }) =>
      deoptimisations.filter(({ reason }) => pattern.test(reason)),
    )
    const isRepeated = news.length >= 2 * olds.length + CAUSE.repeatedDeoptimisations
    // New code may well deoptimise once as it warms up.
    const event = isRepeated ? news.at(-1) : olds.length === 0 && news.find(({ line }) => !isNewLine(line))
    if (!event) continue
    const times = news.length > 1 ? `${news.length} times, last ` : ''
    const message = `V8 now throws its optimised code away ${times}on line ${event.line}: ${why} ("${event.reason}").`
    return [{ code: 'deoptimised', message }]
  }
  return []
}

function allocationCauses({ base, head }: Suspect, { bytes }: Evidence): Cause[] {
  if (!bytes) return []
  // Bytes that only moved here from another function are no cause.
  const added = Math.min(bytes.head - bytes.base, bytes.addedInAll)
  const isEnough = added > bytes.least && added > CAUSE.bytesPerNanosecond * (head - base)
  if (!isEnough || bytes.head < CAUSE.moreBytes * bytes.base) return []
  const before = bytes.base > bytes.least / 4 ? size(bytes.base) : `under ${size(bytes.least / 2)}`
  return [{ code: 'allocation', message: `It allocates ${size(bytes.head)}, up from ${before}.` }]
}

function size(bytes: number): string {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log2(bytes) / 10)))
  return `${Number((bytes / 1024 ** power).toPrecision(2))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`
}
