import type { Side } from '../../model/protocol.js'
import type { Library, Recorder } from '../recorder.js'

/** How to take over the measuring from one benchmark library or test runner. To add one, list it in list.ts. */
export interface Harness {
  /** Its npm package, and the oldest and the newest major version that this is right for. */
  name: string
  /** What messages call it, if not that. */
  title?: string
  majors: [oldest: number, newest: number]
  /** Matches the file that a program loads or runs, from the package's folder. */
  entry: RegExp
  /** Whether an ES module may import that file as one, which takes loader hooks to catch. */
  isImported?: boolean
  /** Changes that file's text, for what its exports give no way to reach. */
  edit?(source: string): string
  /** Patches its exports, so that each benchmark goes through the recorder and still gets a result. */
  adopt?(exports: never, recorder: Recorder, library: Library): void
  /** For a command: runs in its process before it does. `agent` is the path of the preloaded file. */
  start?(side: Side, agent: string, version: string): void
  /** Such a command's host says itself when the project is about to load. */
  loadsLater?: boolean
  /** Such a command may only start another, or have its benchmarks run in workers that it sets up. */
  role?: 'starter' | 'manager'
}
