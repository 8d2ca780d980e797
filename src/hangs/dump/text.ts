import type { Dump } from './model.js'
import { outline } from './outline.js'
import { spindumpText } from './spindump-text.js'
import type { View } from './tree.js'

/** A dump's report, without its binary data. */
export function dumpText(dump: Dump, view: View = {}): string {
  return spindumpText(dump, outline(dump, view), view)
}
