// Gives each benchmark of a run its own profile.
import { resolve } from 'node:path'
import { isOwnFile } from '../../package.js'
import type { Frame, Profile } from '../../profile/model.js'
import { rewriteProfile } from '../../profile/transform.js'
import { finishProfile } from '../../record/finish.js'
import type { Sampling } from '../../record/options.js'
import { SegmentConverter } from '../../record/samplers/v8/convert.js'
import type { MapSupplier } from '../../symbols/script.js'
import { mapKey } from '../../symbols/vitest-maps.js'
import { sliceProfile } from '../../agent/calls/timing-profiles.js'
import { ofType, type Timed } from '../../model/protocol.js'
import type { Ran } from './reader.js'

export async function profilerOf(
  { run, reports }: Ran,
  sampling: Sampling,
): Promise<(timed: Timed) => Profile> {
  const maps = Object.assign({}, ...ofType(reports, 'maps').map((each) => each.maps)) as Record<
    string,
    object
  >
  const mapOf: MapSupplier = (url) => maps[mapKey(url)]
  // Only the timed spans are resolved to names. Resolving a test runner's start-up would take longer than the run
  // did.
  const spans = ofType(reports, 'timed').flatMap(({ samples }) =>
    samples?.spans.length ? { from: samples.spans[0][0], to: samples.spans.at(-1)![1] } : [],
  )
  const whole = sampling.event === 'alloc' ? undefined : await run.profile(mapOf, { spans })
  return (timed) => {
    const slice = whole ? timeOf(timed, whole) : allocationsOf(timed, sampling, mapOf)
    const profile = rewriteProfile(slice, {
      frame: (frame) => (isOwn(frame, sampling.root) ? undefined : frame),
    })
    return withoutWarningsOfRun(profile)
  }
}

/** Removes the warnings about a whole run from a profile that covers only a part of it. */
export function withoutWarningsOfRun(profile: Profile): Profile {
  const ofRun = /^(process-unfinished|no-stacks|too-few-samples)$/
  return Object.assign(profile, { warnings: profile.warnings.filter(({ code }) => !ofRun.test(code)) })
}

/** hotdiff's matchers call the measured function, but must not appear as a suspect or in its call path. */
function isOwn({ kind, file }: Frame, root: string): boolean {
  return kind === 'js' && file !== undefined && isOwnFile(resolve(root, file))
}

function timeOf(timed: Timed, whole: Profile): Profile {
  const { pid, threads, spans } = timed.samples!
  // On the wall clock, every idle thread would count as much as the benchmark's own.
  const counts = whole.threads.map(
    (thread) => whole.event !== 'wall-clock' || (thread.pid === pid && threads.includes(thread.tid)),
  )
  return sliceProfile(whole, { ...timed, spans }, (row) => counts[whole.samples.thread[row]])
}

function allocationsOf(timed: Timed, sampling: Sampling, maps: MapSupplier): Profile {
  const converter = new SegmentConverter(sampling, maps)
  for (const segment of timed.heap ?? []) converter.add(segment)
  return sliceProfile(finishProfile(converter.build(), sampling, 'child', {}), { ...timed, spans: [] })
}
