import { createRequire } from 'node:module'
import { HotdiffError, messageOf } from '../../../errors.js'
import type { Profile } from '../../../profile/model.js'
import type { Sampling } from '../../options.js'
import type { OwnProcess } from '../sampler.js'
import type { Hub } from './hub.cjs'
import type { Segment, Settings, Sink } from '../../../model/segment.cjs'
import { builtModule, settingsFor } from './settings.js'

/** Samples through V8's inspector from this call until `stop`. Uses may nest and overlap. */
export function startV8(sampling: Sampling, options: OwnProcess): { stop(): Promise<Profile> } {
  const hub = openHub(settingsFor(sampling))
  const segments: (Segment | undefined)[] = []
  const sink: Sink = (segment) => segments.push(segment)
  let stopped: Promise<Profile> | undefined

  async function stop(): Promise<Profile> {
    await hub.remove(sink)
    const { SegmentConverter } = await import('./convert.js')
    const converter = new SegmentConverter(sampling, options.maps)
    for (const segment of segments.splice(0)) converter.add(segment)
    return converter.build()
  }

  hub.add(sink, options.threads === 'all')
  return { stop: () => (stopped ??= stop()) }
}

function openHub(settings: Settings): Hub {
  try {
    const load = createRequire(import.meta.url)
    return (load(builtModule('hub')) as typeof import('./hub.cjs')).hubFor(settings)
  } catch (error) {
    throw new HotdiffError(
      'no-sampler',
      `The v8 sampler needs Node's inspector, which is not available here (${messageOf(error)}). ` +
        'Use a standard build of Node, without --permission.',
      { cause: error },
    )
  }
}
