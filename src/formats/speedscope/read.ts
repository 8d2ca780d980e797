import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, UNKNOWN, type Frame, type FrameKind, type Profile } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import type { JsonFile, JsonReader } from '../json/read.js'
import { fields, list, number, optionalNumber, text, type Fields } from '../json/shape.js'
import { LIMITS, tooLarge } from '../limits.js'
import { isScript, scriptFrame } from '../script-frame.js'
import { scaled, unitOf, type Unit } from '../units.js'

const FRAME_KINDS: FrameKind[] = ['js', 'wasm', 'builtin', 'native', 'kernel', 'unknown']
const EVENTS: Record<string, string> = { nanoseconds: 'time', count: 'samples' }
/** Up to this many profiles in a file are also offered as events by name. Beyond that they are only threads. */
const MAX_NAMED = 32

export const speedscopeReader: JsonReader = { recognises: (top) => 'profiles' in top, read: readSpeedscope }

/**
 * Returns one merged profile for each unit, in which the file's profiles are threads. Each of the file's
 * profiles then follows on its own, as an event with its name.
 */
function readSpeedscope({ input: { name }, top, cutOff }: JsonFile): Profile[] {
  const own = fields(top.hotdiff, '"hotdiff"')
  const frames = list(fields(top.shared, '"shared"').frames, '"frames"').map((frame) =>
    frameOf(fields(frame, 'a frame')),
  )
  const parts = list(top.profiles, '"profiles"').map((part) => fields(part, 'a profile'))
  const unitAt = (part: Fields): Unit => unitOf(text(own.unit ?? part.unit))
  const active = parts[optionalNumber(top.activeProfileIndex) ?? 0]
  const units = new Set([...(active ? [active] : []), ...parts].map((part) => unitAt(part).name))
  if (units.size > MAX_NAMED) throw new Error('its profiles have unknown units')

  const merged = [...units].map((unit) => {
    const builder = new ProfileBuilder(
      text(own.event) || (Object.hasOwn(EVENTS, unit) ? EVENTS[unit] : unit),
      unit,
    )
    const ids = frames.map((frame) => builder.frame(frame))
    for (const [index, part] of parts.entries()) {
      if (unitAt(part).name !== unit) continue
      const thread = builder.thread({
        pid: optionalNumber(part.pid) ?? 0,
        tid: optionalNumber(part.tid) ?? index,
        comm: text(part.comm ?? part.name),
      })
      const target: Target = { name, builder, ids, thread, unit: unitAt(part), cutOff }
      if ('events' in part) addEvents(target, part)
      else addSamples(target, part)
    }
    return builder.build()
  })
  if (parts.length < 2 || parts.length > MAX_NAMED || top.hotdiff) return merged
  const named = merged.flatMap((profile) =>
    profile.threads.map(({ comm, tid }, thread) => ({
      ...rewriteProfile(profile, { keep: (row) => profile.samples.thread[row] === thread }),
      event: comm || `profile ${tid + 1}`,
    })),
  )
  return [...merged, ...named]
}

interface Target {
  name: string
  builder: ProfileBuilder
  /** The builder's frame for each of the file's. */
  ids: number[]
  thread: number
  unit: Unit
  cutOff: boolean
}

function frameOf(entry: Fields): Frame {
  const [symbol, file] = [text(entry.name), text(entry.file)]
  const [line, column] = [optionalNumber(entry.line), optionalNumber(entry.col)]
  const kind = FRAME_KINDS.find((known) => known === entry.kind)
  if (kind && entry.dso) return { symbol, dso: text(entry.dso), kind, file: file || undefined, line, column }
  if (isScript(file)) return scriptFrame(symbol, file, line ?? 0, column ?? 0)
  // py-spy and rbspy give the line that was running, which would split a function into many.
  return { symbol: symbol || UNKNOWN, dso: file || UNKNOWN, kind: 'unknown', file: file || undefined }
}

function frameAt({ ids }: Target, index: unknown): number {
  const id = ids[number(index, 'a frame index')]
  if (id === undefined) throw new Error(`frame ${text(index)} is not among its ${ids.length} frames`)
  return id
}

function addSamples(target: Target, part: Fields): void {
  const { builder, thread, unit } = target
  const samples = list(part.samples, '"samples"')
  const weights = list(part.weights, '"weights"')
  if (samples.length !== weights.length && !target.cutOff) {
    throw new Error(`a profile has ${samples.length} samples but ${weights.length} weights`)
  }
  const counts = list(part.counts, '"counts"')
  // The cut may have fallen inside the last sample.
  const whole = samples.length - (target.cutOff && samples.length < weights.length ? 1 : 0)
  for (let row = 0; row < Math.min(whole, weights.length); row++) {
    const frames = list(samples[row], 'a sample')
    if (frames.length > LIMITS.stackDepth) throw tooLarge(target.name, `a stack has ${frames.length} frames`)
    const stack = builder.stackOf(frames.map((index) => frameAt(target, index)))
    const weight = number(weights[row], 'a weight')
    if (weight < 0) throw new Error(`sample ${row + 1} weighs ${weight}`)
    const count = optionalNumber(counts[row])
    builder.sample(stack, scaled(weight, unit), { thread, count: count && Math.max(0, count) })
  }
}

function addEvents(target: Target, part: Fields): void {
  const { builder, thread, unit } = target
  const events = list(part.events, '"events"')
  const open: { stack: number; frame: number }[] = []
  let now = -Infinity
  const advance = (to: number): void => {
    const stack = open.at(-1)?.stack
    if (stack !== undefined && to > now) builder.sample(stack, scaled(to - now, unit), { thread })
    now = to
  }
  for (const [index, entry] of events.entries()) {
    const event = fields(entry, 'an event')
    if (target.cutOff && index === events.length - 1 && Object.keys(event).length < 3) break
    const [at, frame, type] = [
      number(event.at, '"at"'),
      frameAt(target, event.frame),
      text(event.type).toUpperCase(),
    ]
    if (at < now) throw new Error(`event ${index + 1} goes back in time`)
    advance(at)
    if (type === 'O') open.push({ stack: builder.stack(open.at(-1)?.stack ?? NO_STACK, frame), frame })
    else if (type !== 'C' || open.pop()?.frame !== frame) {
      throw new Error(`event ${index + 1} does not close the innermost open frame`)
    }
  }
  if (open.length === 0 || target.cutOff) return
  advance(optionalNumber(part.endValue) ?? now)
  builder.warn(
    'unmatched-events',
    `${target.name}: ${open.length} frames never close, and last until the end.`,
  )
}
