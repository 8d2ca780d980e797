// What a host provides. A host adapts one harness, which is a benchmark library or a test runner.
// To add one, list it in list.ts, and its packages in profile/harnesses.ts.
import type { Side } from '../../model/protocol.js'
import type { Library, Recorder } from '../recorder.js'

/** Hooks that the agent calls as each thread starts, for a harness that no file of a package reveals. */
export interface ThreadHooks {
  /** Whether this process only starts the processes that run the tests. */
  isStarter?(): boolean
  /** Whether the runner started this process for one test file, so that it needs none of its siblings. */
  isTestFile?(): boolean
  /** Patches a harness that is built into Node. */
  attach?(recorder: Recorder): void
  /**
   * If this thread is one of the runner's workers, arranges to call `work` just before the project loads, and returns
   * true. `isHooked` says that the runner loads the project through Node's module hooks.
   */
  deferUntilProject?(work: (isHooked: boolean) => void): boolean
}

/** A harness that is recognised by a file of its npm package. One that is patched in several files has one for each. */
export interface Harness extends ThreadHooks {
  /** The npm package. */
  name: string
  /** The name in messages and results. Default: `name`. */
  title?: string
  /** The major versions that the host supports. */
  majors: [oldest: number, newest: number]
  /** Matches the file that a program loads or runs, relative to the package's folder. */
  entry: RegExp
  /** Whether a program may load that file with `import`, which takes loader hooks to intercept. */
  isImported?: boolean
  /** Changes the file's source, to reach something that it does not export. */
  edit?(source: string): string
  /** Patches the file's exports, so that each benchmark runs through the recorder and still gets a result. */
  adopt?(exports: never, recorder: Recorder, library: Library): void
  /** If the file is a command: runs in its process before the command does. `agent` is the path of the agent. */
  start?(side: Side, agent: string, version: string): void
  /** For a command: its host calls `startCountingWork` itself, just before the project loads. */
  loadsLater?: boolean
  /** For a command: a `starter` only starts another command, and a `manager` runs its benchmarks in workers. */
  role?: 'starter' | 'manager'
}
