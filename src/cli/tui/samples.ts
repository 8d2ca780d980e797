import type { ListingRow } from '../../../reporters/words/annotation.js'
import { plural } from '../../io/quantities.js'
import type { Frame, Profile } from '../../profile/model.js'
import { stacksWith } from '../../profile/origin.js'
import { framesOf } from '../../profile/stacks.js'

/** Some of the samples that pass through a function, spread evenly over them, each with its stack. */
export function sampleRows(profile: Profile, target: Frame, most: number): ListingRow[] {
  const { samples, threads, frames } = profile
  const through = stacksWith(profile, (frame) => frame === target)
  // Samples outside the current zoom have a cost of zero.
  const rows = [...samples.stack.keys()].filter(
    (row) => through[samples.stack[row]] && samples.period[row] > 0,
  )
  const count = Math.min(most, rows.length)
  const lines = Array.from({ length: count }, (_, at) => {
    const row = rows[Math.floor(((at + 0.5) * rows.length) / count)]
    const { comm, tid } = threads[samples.thread[row]]
    const facts = [
      samples.time && `${(samples.time[row] / 1e9).toFixed(6)} s`,
      (samples.cpu?.[row] ?? -1) >= 0 && `CPU ${samples.cpu![row]}`,
      tid > 0 && `${comm} ${tid}`,
      `period ${samples.period[row]}`,
    ]
    const stack = framesOf(profile, samples.stack[row]).reverse()
    return [
      '',
      facts.filter(Boolean).join('  '),
      ...stack.map((id) => `    ${frames[id].symbol}  ${frames[id].dso}`),
    ]
  })
  const title = `${target.symbol}: ${count} of ${plural(rows.length, 'sample')}`
  return [title, ...lines.flat()].map((text) => ({ text, percent: 0 }))
}
