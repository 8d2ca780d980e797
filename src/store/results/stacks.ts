import { condense, type Bounds } from '../../analyze/condense.js'
import { histogram } from '../../analyze/histogram.js'
import { joinStacks } from '../../analyze/stack-graph.js'
import { HotdiffError } from '../../errors.js'
import { inputOf } from '../../formats/input.js'
import { recordingReader } from '../../formats/recording/read.js'
import { encodeRecording } from '../../formats/recording/write.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, type Profile } from '../../profile/model.js'
import type { Comparison } from '../../verdict/result.js'

type Profiles = NonNullable<Comparison['profiles']>

export const STACKS_VERSION = 1

/** Both sides' stacks inside a results file: a recording of the two profiles, in base64. */
export interface PackedStacks {
  version: number
  recording: string
}

/** The limits for each side. The result is usually tens of kilobytes, and a few hundred at most. */
const BOUNDS: Bounds = { stacks: 20_000, functions: 4000 }

export function packStacks({ base, head }: Profiles): PackedStacks {
  const recording = Buffer.concat([...encodeRecording([outline(base), outline(head)])])
  return { version: STACKS_VERSION, recording: recording.toString('base64') }
}

/** `name` says where the stacks are, for messages. */
export async function unpackStacks({ recording }: PackedStacks, name: string): Promise<Profiles> {
  const input = await inputOf(name, [Buffer.from(recording, 'base64')])
  try {
    const profiles = recordingReader.recognises(input) ? await recordingReader.read(input) : []
    // The stored profiles have no warnings of their own, so a warning means that the recording was cut short.
    if (profiles.length !== 2 || [input, ...profiles].some(({ warnings }) => warnings.length > 0)) {
      throw new HotdiffError('corrupt', `${name} is damaged. Write the results again.`)
    }
    return { base: profiles[0], head: profiles[1] }
  } finally {
    await input.close()
  }
}

/** Reduces a profile to what a flame graph needs: one row for each stack, with no times or threads. */
function outline(profile: Profile): Profile {
  const { functions, stacks, self } = condense(joinStacks([histogram(profile)]), BOUNDS)
  const builder = new ProfileBuilder(profile.event, profile.unit)
  builder.info.operations = profile.info.operations
  const ids: number[] = []
  stacks.frame.forEach((frame, stack) => {
    const caller = stacks.parent[stack]
    ids[stack] = builder.stack(caller === NO_STACK ? NO_STACK : ids[caller], builder.frame(functions[frame]))
    if (self[0][stack] > 0) builder.sample(ids[stack], self[0][stack])
  })
  return builder.build()
}
