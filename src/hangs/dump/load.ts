import { HotdiffError, type Warning } from '../../errors.js'
import { decodeBinary } from '../../formats/dump/binary.js'
import { corrupt } from '../../formats/format.js'
import { inputOf, openInput } from '../../formats/input.js'
import { readInput } from '../../formats/read.js'
import type { Profile } from '../../profile/model.js'
import { asDump, DUMP_VERSION, type Dump } from './model.js'
import { isTimeline } from './reformat.js'

const REPORT = /^((Heavy|Timeline) format: |Spindump binary format)/im

/**
 * Reads the file given with `-i`. A timeline report without hotdiff's binary data is returned as its lines.
 */
export async function loadDump(
  path: string,
  warn: (warning: Warning) => void = () => {},
): Promise<Dump | string[]> {
  const input = await openInput(path)
  try {
    if (!REPORT.test(input.headText)) return checked((await readInput(input))[0], input.name)
    const lines: string[] = []
    for await (const batch of input.lines()) for (const line of batch) lines.push(line)
    const profile = await decodeBinary(lines, input.name)
    if (profile) return checked(profile, input.name)
    if (isTimeline(lines)) {
      input.warnings.forEach(warn)
      return lines
    }
    return asDump((await readInput(await inputOf(input.name, [Buffer.from(`${lines.join('\n')}\n`)])))[0])
  } finally {
    await input.close()
  }
}

function checked(profile: Profile, name: string): Dump {
  const { dump, samples } = profile as Dump
  if (!dump) return asDump(profile)
  if (dump.version > DUMP_VERSION) {
    throw new HotdiffError('newer-format', `${name} is a dump from a newer hotdiff. Upgrade hotdiff.`)
  }
  const isWhole =
    [
      dump.states,
      dump.cpuTimes,
      ...[dump.commands, dump.images].flatMap((lists) => Object.values(lists ?? [0])),
    ].every(Array.isArray) &&
    [samples.step, samples.priority, samples.stateText].every((column) => column instanceof Int32Array) &&
    samples.stateText.every((state) => typeof dump.states[state] === 'string')
  if (!isWhole) throw corrupt(name, "its threads' states are damaged")
  return profile as Dump
}
