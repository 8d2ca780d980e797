import type { Side } from '../../model/protocol.js'
import type { Library, Recorder } from '../recorder.js'

/** How to take over the measuring from one benchmark library. To add one, list it in list.ts. */
export interface Harness {
  /** Its npm package, and the oldest and the newest major version that this is right for. */
  name: string
  majors: [oldest: number, newest: number]
  /** Matches the file that a program loads or runs, from the package's folder. */
  entry: RegExp
  /** Changes that file's text, for what its exports give no way to reach. */
  edit?(source: string): string
  /** Patches its exports, so that each benchmark goes through the recorder and still gets a result. */
  adopt?(exports: never, recorder: Recorder, library: Library): void
  /** For a command: runs in its process before it does. `agent` is the path of the preloaded file. */
  start?(side: Side, agent: string, version: string): void
}
