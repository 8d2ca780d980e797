import { resolve, sep } from 'node:path'
import type { Warning } from '../errors.js'
import { packageRoot } from '../package.js'
import { NO_STACK, type Counters, type Frame, type Profile } from '../profile/model.js'
import { isGarbageCollector, stacksWith } from '../profile/origin.js'
import { stackCosts } from '../profile/stacks.js'
import { rewriteProfile } from '../profile/transform.js'
import type { Sampling } from './options.js'

const FEW_SAMPLES = 10
const CODE_LOGGER = /^v8::internal::(JitLogger|CodeEventLogger|ExistingCodeLogger)::/
/** hotdiff's own files that run beside the measured code, in this process and in a command. */
const OWN_FILES = {
  inProcess: /^(dist|build|src)\//,
  child: /^dist\/src\/(record\/.*\.cjs|agent\/.*)$/,
}
const CALLER_OF_WORKLOAD = /\/repeat(-[\w-]+)?\.[jt]s$/

/** Finishes a profile from any sampler: removes hotdiff's own frames, and adds the counters and warnings. */
export function finishProfile(
  raw: Profile,
  sampling: Sampling,
  where: keyof typeof OWN_FILES,
  counters: Counters,
): Profile {
  const profile = withoutOwnFrames(raw, sampling.root, OWN_FILES[where])
  const { period, totalCount } = stackCosts(profile)
  profile.info.counters = { ...counters }
  if (profile.unit === 'nanoseconds') {
    const collecting = stacksWith(profile, isGarbageCollector)
    profile.info.counters.gcTime = period.reduce((total, cost, stack) => total + cost * collecting[stack], 0)
  }
  if (sampling.hardwareCounters && counters.instructions === undefined) {
    profile.warnings.push({
      code: 'no-hardware-counters',
      message:
        'Instructions and cycles were not counted: this machine has no hardware counters, or denies them.',
    })
  }
  if (sampling.event !== 'alloc') profile.warnings.push(...fewSamples(totalCount, where))
  return profile
}

export function fewSamples(count: number, where: keyof typeof OWN_FILES): Warning[] {
  if (count >= FEW_SAMPLES) return []
  const message =
    `Only ${count} ${count === 1 ? 'sample was' : 'samples were'} taken, too few to go by. ` +
    `Give the workload more to do${where === 'inProcess' ? ', or repeat it with the duration option' : ''}.`
  return [{ code: 'too-few-samples', message }]
}

function withoutOwnFrames(profile: Profile, root: string, ownFiles: RegExp): Profile {
  const isOwnScript = ({ kind, file }: Frame): boolean => {
    if (kind !== 'js' || file === undefined) return false
    const path = resolve(root, file)
    return (
      path.startsWith(packageRoot + sep) &&
      ownFiles.test(path.slice(packageRoot.length + 1).replaceAll(sep, '/'))
    )
  }
  const own = new Set(profile.frames.filter((frame) => frame.dso === 'libhotdiff.so' || isOwnScript(frame)))

  // A sample is hotdiff's own if its innermost JavaScript function is. Native code, Node's modules and koffi
  // work on behalf of their caller, so they are skipped.
  const { parent, frame: frameOf } = profile.stacks
  const ours = new Uint8Array(frameOf.length)
  for (let stack = 0; stack < ours.length; stack++) {
    const frame = profile.frames[frameOf[stack]]
    const isService = frame.kind !== 'js' || /^node:|(^|\/)dist\/koffi\//.test(frame.dso)
    if (CODE_LOGGER.test(frame.symbol)) ours[stack] = 1
    else if (isService) ours[stack] = parent[stack] === NO_STACK ? 0 : ours[parent[stack]]
    else ours[stack] = own.has(frame) && !CALLER_OF_WORKLOAD.test(frame.dso) ? 1 : 0
  }
  return rewriteProfile(profile, {
    frame: (frame) => (own.has(frame) ? undefined : frame),
    keep(row) {
      const stack = profile.samples.stack[row]
      return stack === NO_STACK || !(ours[stack] || own.has(profile.frames[frameOf[stack]]))
    },
  })
}
