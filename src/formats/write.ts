import { writeAtomic } from '../io/atomic.js'
import type { Profile } from '../profile/model.js'

export interface WriteProfileOptions {
  format?: 'hotdiff'
}

/** Writes the whole file, or leaves the old one as it was. */
export async function writeProfile(
  profile: Profile,
  path: string,
  _options: WriteProfileOptions = {},
): Promise<void> {
  const { encodeRecording } = await import('./recording/write.js')
  await writeAtomic(path, encodeRecording([profile]))
}
