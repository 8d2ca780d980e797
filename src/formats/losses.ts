import type { Warning } from '../errors.js'
import type { Profile } from '../profile/model.js'
import type { WritableFormat } from './write.js'

/** Where a viewer of this format would show other figures than the profile's own. */
export function lossesOf({ event, unit, samples }: Profile, format: WritableFormat): Warning[] {
  if (format === 'cpuprofile' && unit !== 'nanoseconds') {
    const time = event === 'samples' ? 'millisecond' : 'microsecond'
    const message = `A .cpuprofile holds only time, so viewers will show each of the ${event} (${unit}) as a ${time}.`
    return [{ code: 'unit-as-time', message }]
  }
  if (format === 'pprof' && unit !== 'nanoseconds' && !samples.period.every(Number.isInteger)) {
    return [
      { code: 'rounded', message: 'pprof holds only whole numbers, so fractional weights were rounded.' },
    ]
  }
  return []
}
