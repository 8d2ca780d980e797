import { fileURLToPath } from 'node:url'
import type { RunnerTask } from 'vitest'
import { withGettersMapped, type RawSourceMap } from './import-getters.js'
import { givenName, type NamedProject, type Provided } from './protocol.js'

/** The parts of vitest's internal worker state that are used. It is the only way to its source maps. */
interface WorkerState {
  config: NamedProject & {
    root: string
    snapshotOptions: { updateSnapshot: 'all' | 'new' | 'none' }
    coverage?: { enabled?: boolean }
  }
  providedContext: { hotdiff?: Provided }
  evaluatedModules?: { getModuleSourceMapById(id: string): { map: RawSourceMap } | null }
}

export function workerState(): WorkerState {
  return (globalThis as { __vitest_worker__?: WorkerState }).__vitest_worker__!
}

/** The map from the code that vitest ran to the user's source. */
export function sourceMapOf(url: string): object | undefined {
  const path = url.startsWith('file:') ? fileURLToPath(url) : url
  const found = workerState().evaluatedModules?.getModuleSourceMapById(path.replaceAll('\\', '/'))
  return found ? withGettersMapped(found.map) : undefined
}

export function projectName(): string | undefined {
  return givenName(workerState().config)
}

/** A task's suites and name. The second task of one name in a file gains " (2)". */
export function taskName(task: RunnerTask): string {
  const name = titleOf(task)
  const place = tasksIn(task.file)
    .filter((other) => titleOf(other) === name)
    .indexOf(task)
  return place > 0 ? `${name} (${place + 1})` : name
}

function titleOf({ name, suite }: RunnerTask): string {
  return suite ? `${titleOf(suite)} > ${name}` : name
}

/** The tests and benchmarks at or beneath a task. */
export function tasksIn(task: RunnerTask): RunnerTask[] {
  return task.type === 'suite' ? task.tasks.flatMap(tasksIn) : [task]
}

/** A name that is unique in the whole run. */
export function resultName(task: RunnerTask, name: string): string {
  const project = projectName()
  return `${project ? `[${project}] ` : ''}${task.file.name} > ${name}`
}
