// Preloaded into every Node process and thread of a command whose benchmarks hotdiff looks for or measures.
// It is bundled as one CommonJS file, which any Node can preload.
import { existsSync, realpathSync, writeSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { isMainThread, parentPort } from 'node:worker_threads'
import { catchImported, catchRequired, libraryAt, unsupported } from './hosts/catch-libraries.js'
import { report, thisSide } from './files.js'
import { startInspecting } from './probes/inspector.js'
import { isPackageManager, reportLaunch, waitIfHeld } from './launch.js'
import { messageOf } from '../errors.js'
import { AGENT_FAILED, type Side } from '../model/protocol.js'
import { hookImports } from './import-hooks.js'
import { beginTrace, traceProgram } from './probes/reach/trace.js'
import { sideRecorder } from './recorder.js'
import { stopWatching } from './run-once.js'

export { initialize, load, resolve } from './import-hooks.js'
export { pairedRunner, PairReporter } from './hosts/vitest.js'

const OWN_FILE = fileURLToPath(import.meta.url)
const STARTED = Symbol.for('hotdiff.agent')

function start(side: Side): void {
  if (isPackageManager()) return void beginTrace(side)
  if (isMainThread) {
    if (side.job === 'survey') reportLaunch(side)
    waitIfHeld(side)
    stopWatching(side)
  }
  const log = beginTrace(side)
  if (isMainThread && startsRunner(side)) return log?.blind('includes the work of a test runner')
  if (side.inspect) startInspecting(side, side.inspect)
  const recorder = sideRecorder()
  if (recorder) catchRequired(recorder)
  const mayImport = typeof side.job !== 'object' || side.job.catchImports
  hookImports(OWN_FILE, recorder !== undefined && mayImport && catchImported(recorder), log)
  if (log) traceProgram(log)
}

/** The program then runs as it is. */
function sayFailure(side: Side | undefined, message: string): void {
  try {
    report(side!, { type: 'agent-failed', message })
  } catch {
    writeSync(
      2,
      `${AGENT_FAILED}${message}
`,
    )
  }
}

/** Whether this process is a harness's own command, which has the benchmarks run elsewhere. */
function startsRunner(side: Side): boolean {
  const program = process.argv[1]
  const found = program && existsSync(program) ? libraryAt(realpathSync(program)) : undefined
  if (!found?.harness.start) return false
  if (!found.isSupported) report(side, unsupported(found))
  found.harness.start(found.isSupported ? side : { ...side, job: 'whole' }, OWN_FILE, found.version)
  return true
}

// Node's loader thread preloads this file too.
const isLoaderThread = !isMainThread && !parentPort
// Bun and Deno pass for Node, but load modules in their own ways. Older Nodes lack what the harnesses use.
const { node, bun, deno } = process.versions
const isSupported = parseInt(node) >= 20 && !bun && !deno
if (isSupported && !isLoaderThread && !(STARTED in process)) {
  Object.defineProperty(process, STARTED, { value: true })
  let side: Side | undefined
  try {
    side = thisSide()
    if (side) start(side)
  } catch (error) {
    sayFailure(side, messageOf(error))
  }
}
