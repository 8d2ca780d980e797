import type { Frame, Profile } from '../../profile/model.js'

export type ZoomKind = 'function' | 'dso' | 'thread'

/**
 * Keeps the samples that pass through the function, that end in its file or library, or that are on the thread
 * where it costs most. The other samples get a cost of zero instead of being removed, so that frames and addresses
 * keep their ids.
 */
export function zoomed(profile: Profile, kind: ZoomKind, target: Frame): { profile: Profile; label: string } {
  const { frames, stacks, samples, threads } = profile
  const through = new Uint8Array(stacks.frame.length)
  stacks.frame.forEach(
    (frame, stack) => (through[stack] = frames[frame] === target ? 1 : (through[stacks.parent[stack]] ?? 0)),
  )
  const byThread = new Float64Array(threads.length)
  for (let row = 0; row < samples.length; row++) {
    if (through[samples.stack[row]]) byThread[samples.thread[row]] += samples.period[row]
  }
  const thread = byThread.reduce((best, cost, at) => (cost > byThread[best] ? at : best), 0)
  const keep = {
    function: (row: number): boolean => through[samples.stack[row]] === 1,
    dso: (row: number): boolean => frames[stacks.frame[samples.stack[row]]]?.dso === target.dso,
    thread: (row: number): boolean => samples.thread[row] === thread,
  }[kind]
  const period = samples.period.map((cost, row) => (keep(row) ? cost : 0))
  const count = samples.period.map((_, row) => (keep(row) ? (samples.count?.[row] ?? 1) : 0))
  const label = {
    function: target.symbol,
    dso: target.dso,
    thread: `${threads[thread].comm} ${threads[thread].tid}`,
  }[kind]
  return { profile: { ...profile, samples: { ...samples, period, count } }, label: `${kind} ${label}` }
}
