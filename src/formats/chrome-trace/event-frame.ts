import { UNKNOWN, type Frame } from '../../profile/model.js'
import { isFields, optionalNumber, text, type Fields } from '../json/shape.js'
import { scriptFrame } from '../script-frame.js'

/** Hermes puts the place that was running after the name, as in `render(http://host/index.bundle:12:5)`. */
const WITH_PLACE = /^([^(]*)\((.+):\d+:\d+\)$/s

/**
 * The frame of a duration event or of an entry in `stackFrames`. Hermes also says where the function is defined.
 */
export function eventFrame(event: Fields): Frame {
  const name = text(event.name)
  const args = isFields(event.args) ? event.args : event
  const line = optionalNumber(args.funcLine)
  const isScript = line !== undefined || (event.cat ?? event.category) === 'JavaScript'
  const [, bare = name, url = ''] = (isScript && WITH_PLACE.exec(name)) || []
  if (line !== undefined || url)
    return scriptFrame(bare, text(args.url) || url, line ?? 0, optionalNumber(args.funcColumn) ?? 0)
  return { symbol: name || UNKNOWN, dso: text(event.cat ?? event.category) || UNKNOWN, kind: 'unknown' }
}
