import type { Defaults } from '../../config/keys.js'
import { warn } from '../messages.js'

/** What the config files set in these sections. Settings that cannot be used are reported on stderr. */
export async function configured(...sections: string[]): Promise<Defaults> {
  const { defaults, warnings } = await (await import('../../config/layers.js')).readDefaults(sections)
  warn(warnings)
  return defaults
}
