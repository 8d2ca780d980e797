import { HotdiffError, uniqueWarnings } from '../../errors.js'
import type { Frame, Profile } from '../../profile/model.js'
import { checkPercent } from '../call-graph-options.js'
import { checkProfile } from '../summary.js'
import type { FunctionOptions } from './function.js'
import { addCost, type AnnotatedFunction, type Annotation, type Cost } from './model.js'

export interface AnnotateOptions extends FunctionOptions {
  /** Only functions with this name. */
  symbol?: string
  /** Only functions in these files or libraries. */
  dsos?: string[]
  /** Leave out functions whose own cost is below this percentage. Default 2, or 0 with `symbol`. */
  percentLimit?: number
}

/** Breaks down the cost of a profile's functions by source line, and by instruction for native code. */
export async function annotate(profile: Profile, options: AnnotateOptions = {}): Promise<Annotation> {
  const { symbol, dsos, percentLimit = symbol === undefined ? 2 : 0 } = options
  checkProfile(profile, 'The argument of annotate()')
  checkPercent('percent limit', percentLimit)
  const isWanted = (frame: Frame): boolean =>
    (symbol === undefined || frame.symbol === symbol) && (!dsos || dsos.includes(frame.dso))
  const annotation = await annotateFrames(profile, isWanted, { ...options, percentLimit })
  if (annotation.functions.length > 0) return annotation
  if (symbol !== undefined && percentLimit === 0) {
    throw new HotdiffError(
      'no-such-symbol',
      `No sample ended in "${symbol}"${dsos ? ` of ${dsos.join(', ')}` : ''}. "hotdiff report --no-children" lists the functions that can be annotated.`,
    )
  }
  const message = `No selected function has ${percentLimit}% of the cost. Name a function, or lower the percent limit.`
  return { ...annotation, warnings: [...annotation.warnings, { code: 'no-functions', message }] }
}

export async function annotateFrames(
  profile: Profile,
  isWanted: (frame: Frame) => boolean,
  options: FunctionOptions & { percentLimit?: number },
): Promise<Annotation> {
  const { annotateFunction } = await import('./function.js')
  const { samples, stacks, frames, locations, event, unit } = profile
  const wanted = frames.map(isWanted)
  const byFrame = new Map<number, { self: number; costs: Map<number, Cost> }>()
  let [total, count] = [0, 0]
  for (let row = 0; row < samples.length; row++) {
    const self = samples.period[row]
    total += self
    count += samples.count?.[row] ?? 1
    const frame = stacks.frame[samples.stack[row]]
    if (!wanted[frame]) continue
    const sampled = samples.location?.[row] ?? -1
    const location = locations?.frame[sampled] === frame ? sampled : -1
    if (!byFrame.has(frame)) byFrame.set(frame, { self: 0, costs: new Map() })
    const own = byFrame.get(frame)!
    own.self += self
    if (!own.costs.has(location)) own.costs.set(location, { self: 0, samples: 0 })
    addCost(own.costs.get(location)!, { self, samples: samples.count?.[row] ?? 1 })
  }
  const warnings = [...profile.warnings]
  const functions: AnnotatedFunction[] = []
  for (const [frame, { self, costs }] of [...byFrame].sort(([, a], [, b]) => b.self - a.self)) {
    if (100 * self < (options.percentLimit ?? 0) * total) break
    functions.push(await annotateFunction(profile, frames[frame], costs, options, warnings))
  }
  return { event, unit, total, samples: count, functions, warnings: uniqueWarnings(warnings) }
}
