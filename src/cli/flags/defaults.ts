import { wantsColor, warningLines } from '../../../reporters/text/terminal.js'
import type { Defaults } from '../../config/keys.js'
import type { Warning } from '../../errors.js'

export function warn(warnings: readonly Warning[]): void {
  for (const line of warningLines(warnings, { color: wantsColor(process.stderr) }))
    process.stderr.write(`${line}\n`)
}

/** What the config files set in these sections. Settings that cannot be used are reported on stderr. */
export async function configured(...sections: string[]): Promise<Defaults> {
  const { defaults, warnings } = await (await import('../../config/layers.js')).readDefaults(sections)
  warn(warnings)
  return defaults
}
