// The names that vitest's tests and benchmarks have in results.
import { workerState } from '../../symbols/vitest-maps.js'

/** A test, a benchmark, a suite or a file. */
export interface Task {
  name: string
  mode: string
  concurrent?: boolean
  fails?: boolean
  repeats?: unknown
  result?: { state: string; errors?: unknown[] }
  suite?: Task
  tasks?: Task[]
  file: Task & { filepath: string }
}

export interface NamedProject {
  name?: string
  benchmark?: { enabled?: boolean; projectName?: string }
}

/** A project's name as the user gave it. vitest 5 runs benchmarks in a renamed copy, `bench` if it had no name. */
export function givenName({ name, benchmark }: NamedProject): string | undefined {
  if (benchmark?.projectName) return benchmark.projectName
  return benchmark?.enabled && name === 'bench' ? undefined : name || undefined
}

/** The name of the project that this worker runs. */
export function projectName(): string | undefined {
  return givenName(workerState().config as NamedProject)
}

/** A task's suites and name. The second task of one name in a file gains " (2)". */
export function taskName(task: Task): string {
  const name = titleOf(task)
  const place = tasksIn<Task>(task.file)
    .filter((other) => other.name === task.name && titleOf(other) === name)
    .indexOf(task)
  return place > 0 ? `${name} (${place + 1})` : name
}

function titleOf(task: Task): string {
  return titlesOf(task).join(' > ')
}

/** In vitest 1 the tasks at the top of a file have a nameless suite, or the file itself. */
export function titlesOf({ name, suite }: Task): string[] {
  return suite?.name && !('filepath' in suite) ? [...titlesOf(suite), name] : [name]
}

/** The tests and benchmarks at or beneath a task. */
export function tasksIn<T extends Task>(task: T): T[] {
  return task.tasks ? (task.tasks as T[]).flatMap(tasksIn) : [task]
}

/** A name that is unique in the whole run. */
export function resultName(task: Task, name: string): string {
  return `${fileLabel(task.file)} > ${name}`
}

export function fileLabel({ name }: Task): string {
  const project = projectName()
  return project ? `[${project}] ${name}` : name
}
