// Supports a script that builds its benchmark's files, runs the benchmark, and then deletes the files.
import { setTimeout as sleep } from 'node:timers/promises'
import { SIDES, type Pair, type SideName } from '../model/pair.js'
import { ofType } from '../model/protocol.js'
import { launch, runToEnd } from '../record/launch/launch.js'
import { inShell } from '../record/launch/shell.js'
import { SideFolder } from './sides.js'
import type { Surveyed } from './readers/reader.js'

const POLL_MS = 20

/**
 * Runs each side's command up to its first benchmark process, and holds it there while `work` starts the benchmark
 * processes directly. The command then continues without running them, and cleans up.
 */
export async function whileHeld<T>(
  surveyed: Pair<Surveyed>,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const folder = new SideFolder()
  const ends: Promise<void>[] = []
  try {
    for (const side of SIDES) {
      const end = start(surveyed[side], side, folder, signal)
      ends.push(end)
      const hasEnded = end.then(() => true)
      const isHeld = (): boolean => ofType(folder.reportsOf(side), 'held').length > 0
      while (!isHeld() && !(await Promise.race([hasEnded, sleep(POLL_MS, false)])));
    }
    return await work()
  } finally {
    folder.release()
    await Promise.allSettled(ends)
    folder.remove()
  }
}

/** Whether a side has known benchmark processes, and no `prepare` or `cleanup` step. */
export function canHold(side: Surveyed): boolean {
  return benchmarkCommands(side).length > 0 && !side.workload.home
}

function benchmarkCommands({ reports }: Surveyed): string[][] {
  const ids = new Set(ofType(reports, 'timed').map((timed) => timed.launch))
  return ofType(reports, 'launch').flatMap(({ id, command }) => (ids.has(id) ? [command] : []))
}

async function start(
  surveyed: Surveyed,
  side: SideName,
  folder: SideFolder,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { command, cwd, env, shell } = folder.assign(surveyed.workload, side, 'whole', {
    held: benchmarkCommands(surveyed),
  })
  const launched = await launch({
    command: typeof command === 'string' && shell !== undefined ? inShell(command, shell) : command,
    cwd: cwd ?? process.cwd(),
    env: { ...process.env, PWD: undefined, ...env },
    stdio: ['ignore', 'ignore', 'ignore'],
    sweep: true,
  })
  await runToEnd(launched, signal)
}
