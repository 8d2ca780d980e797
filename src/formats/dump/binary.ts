import type { Profile } from '../../profile/model.js'
import { corrupt } from '../format.js'
import { inputOf } from '../input.js'
import { recordingReader } from '../recording/read.js'
import { encodeRecording } from '../recording/write.js'

/** The spindump reader stops at a line with these first three words, so it never parses the base64. */
export const BINARY_HEADING = 'Spindump binary format (a hotdiff recording, in base64):'

/** The last section of a dump report: the whole profile, from which the report can be printed again. */
export function encodeBinary(profile: Profile): string {
  const text = Buffer.concat([...encodeRecording([profile])]).toString('base64')
  return `${BINARY_HEADING}\n${text.match(/.{1,120}/g)!.join('\n')}\n`
}

/** Returns undefined if the report has no section that `encodeBinary` wrote. */
export async function decodeBinary(lines: string[], name: string): Promise<Profile | undefined> {
  const heading = lines.findIndex((line) => line.trim() === BINARY_HEADING)
  if (heading < 0) return undefined
  const input = await inputOf(name, [Buffer.from(lines.slice(heading + 1).join(''), 'base64')])
  if (!recordingReader.recognises(input)) throw corrupt(name, 'its binary data is damaged')
  const [profile] = await recordingReader.read(input)
  if (!profile) throw corrupt(name, 'its binary data is empty')
  return { ...profile, warnings: [...input.warnings, ...profile.warnings] }
}
