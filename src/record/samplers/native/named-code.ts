// Where hotdiff's agent cannot run, native/library/naming.c makes the runtime write the names of its code to
// a file.
import { readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { readJitdump, readPerfMap, type JitCode } from '../../../symbols/jit-files.js'

export function namesFolder(spool: string): string {
  return dirname(spool)
}

/** A process's generated code, if it wrote a perf map (V8) or a jitdump (Bun). */
export function namedCode(spool: string, pid: number): JitCode[] | undefined {
  const folder = namesFolder(spool)
  const map = readPerfMap(join(folder, `perf-${pid}.map`))
  if (map) return map
  // Later versions put a thread's id before the process's.
  const dump = readdirSync(folder).find((name) => name.startsWith('jit-') && name.endsWith(`-${pid}.dump`))
  return dump === undefined ? undefined : readJitdump(join(folder, dump))
}
