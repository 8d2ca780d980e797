import { ProfileBuilder } from '../../profile/builder.js'
import { ENGINE, NO_STACK, type Profile } from '../../profile/model.js'
import type { Shape } from '../../verdict/stored/shape.js'
import { sum } from '../../verdict/summary.js'
import { trimShape } from './file.js'

/** Converts a stored shape into the profile of one operation, for reports. Costs are divided by `speed`. */
export function profileOfShape(whole: Shape, speed = 1): Profile {
  const shape = trimShape(whole)
  const builder = new ProfileBuilder(shape.event, shape.unit)
  Object.assign(builder.info, { sampler: shape.sampler, operations: 1 })
  const frames = shape.functions.map(({ symbol, dso, kind, file, line, column, anchor }) =>
    builder.frame({ symbol, dso, kind, file, line, column, anchor }),
  )
  const sample = (stack: number, cost: number): void => {
    if (cost > 0)
      builder.sample(stack, cost / speed, { count: Math.round((shape.samples * cost) / shape.sampled) })
  }
  const stacks: number[] = []
  for (const call of shape.calls) {
    stacks.push(builder.stack(stacks[call.parent] ?? NO_STACK, frames[call.function]))
    sample(stacks.at(-1)!, call.cost)
  }
  const rest = builder.frame({ symbol: '(engine and garbage collector)', dso: ENGINE, kind: 'builtin' })
  sample(builder.stackOf([rest]), shape.sampled - sum(shape.calls.map((call) => call.cost)))
  return builder.build()
}
