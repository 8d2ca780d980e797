// tinybench 6 keeps a task's function in a private field, which only the inspector can read.
import { Session } from 'node:inspector/promises'
import { runInThisContext } from 'node:vm'
import type { Bench, Task } from 'tinybench'
import { HotdiffError } from '../../errors.js'
import type { TaskParts } from './task.js'

const HANDOVER_KEY = 'hotdiff.task'

/**
 * Reads the function and hooks of a task that was added before `withHotdiff` was called. The private fields have
 * minified names, so a dummy task with known values shows which field is which.
 */
export async function hiddenParts(bench: Bench, task: Task): Promise<TaskParts> {
  const [fn, hooks] = [(): void => {}, {}]
  const known = await privateFields(new (task.constructor as typeof Task)(bench, task.name, fn, hooks))
  const own = await privateFields(task)
  const like = (value: unknown): unknown => own[known.indexOf(value)]
  if (typeof like(fn) === 'function' && like(hooks))
    return { task, bench, fn: like(fn), hooks: like(hooks) } as TaskParts
  throw new HotdiffError(
    'bad-option',
    `tinybench hides the function of "${task.name}". Call withHotdiff() before adding tasks.`,
  )
}

async function privateFields(object: object): Promise<unknown[]> {
  const global = runInThisContext('globalThis') as Record<symbol, unknown>
  const handover = { object, values: [] }
  const session = new Session()
  session.connect()
  global[Symbol.for(HANDOVER_KEY)] = handover
  try {
    const expression = `globalThis[Symbol.for('${HANDOVER_KEY}')]`
    const objectId = (await session.post('Runtime.evaluate', { expression: `${expression}.object` })).result
      .objectId!
    const found = await session.post('Runtime.getProperties', { objectId, ownProperties: true })
    const { privateProperties = [] } = found as { privateProperties?: { value?: { objectId?: string } }[] }
    await session.post('Runtime.callFunctionOn', {
      objectId,
      functionDeclaration: `(...values) => void (${expression}.values = values)`,
      arguments: privateProperties.map(({ value }) => ({ objectId: value?.objectId })),
    })
    return handover.values
  } finally {
    delete global[Symbol.for(HANDOVER_KEY)]
    session.disconnect()
  }
}
