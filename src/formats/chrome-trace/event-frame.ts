import { UNKNOWN, type Frame } from '../../profile/model.js'
import { isFields, optionalNumber, text, type Fields } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'

/** The function of a duration event or of an entry in `stackFrames`. Hermes adds where it is defined. */
export function eventFrame(event: Fields): Frame {
  const name = text(event.name)
  const args = isFields(event.args) ? event.args : event
  const line = optionalNumber(args.funcLine)
  if (line !== undefined) return scriptFrame(name, text(args.url), line, optionalNumber(args.funcColumn) ?? 0)
  return { symbol: name || UNKNOWN, dso: text(event.cat ?? event.category) || UNKNOWN, kind: 'unknown' }
}
