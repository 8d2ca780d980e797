// The agent is preloaded into every Node process and thread of a command that hotdiff surveys or measures. It is
// bundled as one CommonJS file, which any version of Node can preload.
import { existsSync, realpathSync, writeSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { isMainThread, parentPort } from 'node:worker_threads'
import { catchImported, catchRequired, libraryAt, unsupported, type Found } from './hosts/catch-libraries.js'
import { HOSTS } from './hosts/list.js'
import { serveOrders } from './hosts/service.js'
import { setInlining } from './calls/recompile.js'
import { catchTimers } from './hosts/timers.js'
import { stopWatching } from './hosts/watch-mode.js'
import { startCountingWork } from './probes/work.js'
import { report, thisSide } from './files.js'
import { startInspecting } from './probes/inspector.js'
import { watchMemory } from './probes/memory/process.js'
import { isPackageManager, reportLaunch, waitIfHeld } from './launch.js'
import { messageOf } from '../errors.js'
import { AGENT_FAILED, type Side } from '../model/protocol.js'
import { hookImports } from './import-hooks.js'
import { beginTrace, traceProgram } from './probes/reach/trace.js'
import { sideRecorder } from './recorder.js'

export { initialize, load, resolve } from './import-hooks.js'
export * from './hosts/list.js'

const OWN_FILE = fileURLToPath(import.meta.url)
const STARTED = Symbol.for('hotdiff.agent')

function start(side: Side): void {
  const command = isMainThread ? commandOfProcess() : undefined
  if (command?.harness.role === 'starter') startCommand(command, side)
  if (isPackageManager() || HOSTS.some((host) => host.isStarter?.()) || command?.harness.role === 'starter')
    return void beginTrace(side)
  if (isMainThread) {
    if (side.job === 'survey')
      reportLaunch(
        side,
        HOSTS.some((host) => host.isTestFile?.()),
      )
    waitIfHeld(side)
    stopWatching(side)
  }
  if (side.orders && isMainThread) serveOrders(side.orders)
  const log = beginTrace(side)
  if (command) startCommand(command, side)
  if (command?.harness.role === 'manager') return log?.blind('includes the work of a test runner')
  if (side.inspect) startInspecting(side, side.inspect)
  // V8's heap sampler would charge an inlined function's allocations to its caller.
  if (side.memory === 'traced') setInlining(false)
  if (side.memory && side.job === 'whole' && !side.orders && isMainThread) watchMemory(side, side.memory)
  const recorder = sideRecorder()
  if (recorder) catchRequired(recorder)
  if (recorder) for (const host of HOSTS) host.attach?.(recorder)
  const mayImport = typeof side.job !== 'object' || side.job.catchImports
  function watchProgram(isHooked = false): void {
    hookImports(OWN_FILE, recorder !== undefined && mayImport && catchImported(recorder), log, isHooked)
    if (log) traceProgram(log)
    if (!command?.harness.loadsLater) startCountingWork(side)
  }
  // Tracing a worker while it loads its runner would take longer than most test files do.
  if (recorder && HOSTS.some((host) => host.deferUntilProject?.(watchProgram))) return
  if (recorder) catchTimers(recorder)
  watchProgram()
}

/** Reports that the agent could not start. The program then runs unmeasured. */
function reportFailure(side: Side | undefined, message: string): void {
  try {
    report(side!, { type: 'agent-failed', message })
  } catch {
    writeSync(2, `${AGENT_FAILED}${message}\n`)
  }
}

/** The harness whose own command this process is, if any. */
function commandOfProcess(): Found | undefined {
  const program = process.argv[1]
  const found = program && existsSync(program) ? libraryAt(realpathSync(program)) : undefined
  return found?.harness.start && found
}

function startCommand(found: Found, side: Side): void {
  if (!found.isSupported) report(side, unsupported(found))
  found.harness.start!(found.isSupported ? side : { ...side, job: 'whole' }, OWN_FILE, found.version)
}

// Node's loader thread preloads this file too.
const isLoaderThread = !isMainThread && !parentPort
// Bun and Deno report a Node version, but load modules differently. Node before 20 lacks APIs that the hosts use.
const { node, bun, deno } = process.versions
const isSupported = parseInt(node) >= 20 && !bun && !deno
if (isSupported && !isLoaderThread && !(STARTED in process)) {
  Object.defineProperty(process, STARTED, { value: true })
  let side: Side | undefined
  try {
    side = thisSide()
    if (side) start(side)
  } catch (error) {
    reportFailure(side, messageOf(error))
  }
}
