import { HotdiffError } from '../errors.js'
import type { Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'
import { rewriteProfile } from '../profile/transform.js'

export interface Switches {
  on?: Profile
  off?: Profile
  /** Also keep the samples of the `on` and `off` events that cause a switch. */
  shown?: boolean
}

/**
 * Keeps the samples between each `on` event and the next `off` event. A switch on any thread applies to all
 * threads.
 */
export function betweenSwitches(
  profiles: readonly Profile[],
  { on, off, shown = false }: Switches,
): Profile[] {
  const timesOf = ({ samples }: Profile): Float64Array =>
    needed(samples.time, 'times', '--switch-on or --switch-off', '-T')
  const marks = [...new Set([on, off])]
    .flatMap((profile) =>
      profile ? Array.from(timesOf(profile), (time, row) => ({ profile, time, row })) : [],
    )
    .sort((a, b) => a.time - b.time)
  let isOn = !on
  const flips = marks.filter(({ profile }) => profile === (isOn ? off : on) && ((isOn = !isOn), true))
  const flipTimes = Float64Array.from(flips, ({ time }) => time)
  const flipsBefore = (time: number): number => {
    let [low, high] = [0, flips.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (flipTimes[middle] <= time) low = middle + 1
      else high = middle
    }
    return low
  }
  const kept = profiles.map((profile) => {
    const times = timesOf(profile)
    const own = new Set(flips.filter((flip) => flip.profile === profile).map(({ row }) => row))
    return rewriteProfile(profile, {
      keep: (row) => (own.has(row) ? shown : flipsBefore(times[row]) % 2 === (on ? 1 : 0)),
    })
  })
  if (kept.some(({ samples }) => samples.length > 0)) return kept.filter(({ samples }) => samples.length > 0)
  throw new HotdiffError(
    'all-filtered',
    'No sample lies between the switching events. Check their order with "hotdiff script".',
  )
}
