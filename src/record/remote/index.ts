// hotdiff/remote lets a program mark the regions that "hotdiff record --remote" samples. If no recorder is
// running, these functions do nothing. They never throw an error of their own.
import { recorderSockets, send } from './client.js'
import type { Reply } from './protocol.js'

/** The longest that a suspended or busy recorder can delay this program for each request. */
const PATIENCE_MS = 2000
const LONGEST_LABEL = 200

let depth = 0
/** The sockets of the recorders that this thread started. */
let started: Promise<string[]> = Promise.resolve([])
const joined = new Set<string>()

/**
 * Asks the recorder to start sampling, and returns whether one did. Regions may nest; only the outermost
 * counts.
 */
export async function start(label?: string): Promise<boolean> {
  if (depth++ === 0) started = started.then(() => startAll(label?.slice(0, LONGEST_LABEL))).catch(() => [])
  return (await started).length > 0
}

/** Stops sampling. Under `--batch` the recorder writes a file; otherwise a later region adds to the same one. */
export async function stop(): Promise<void> {
  if (depth === 0 || --depth > 0) return
  await (started = started.then(async (sockets) => {
    await Promise.all(sockets.map((path) => send(path, { verb: 'pause', from: process.pid }, PATIENCE_MS)))
    return []
  }))
}

/** Samples while `work` runs, and returns its result. */
export async function region<T>(label: string, work: () => T): Promise<Awaited<T>> {
  await start(label)
  try {
    return await work()
  } finally {
    await stop()
  }
}

async function startAll(label: string | undefined): Promise<string[]> {
  const from = process.pid
  const obeyed = recorderSockets().map(async (path) => {
    const status = await send(path, { verb: 'status', from }, PATIENCE_MS)
    if (!status || status.refusal) return []
    await reportCode(status).catch(() => {})
    // A recorder that replies too late still starts sampling, so it must be stopped later.
    return (await send(path, { verb: 'start', label, from }, PATIENCE_MS))?.refusal ? [] : [path]
  })
  return (await Promise.all(obeyed)).flat()
}

/**
 * A recorder that attached to this running process cannot name its JavaScript, so ask V8 to report its code.
 */
async function reportCode({ spool }: Reply): Promise<void> {
  if (!spool || joined.has(spool.path)) return
  joined.add(spool.path)
  const [{ packageVersion }, { addonModule, nativeFiles }] = await Promise.all([
    import('../../package.js'),
    import('../samplers/native/files.js'),
  ])
  const files = nativeFiles()
  const { isKnownV8, loadAddon } = addonModule()
  if (spool.version === packageVersion() && typeof files !== 'string' && isKnownV8())
    loadAddon(files.library).open(spool.path)
}
