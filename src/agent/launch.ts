// Records how each Node process of a command was started, so that later runs can start it directly.
import { existsSync, fstatSync } from 'node:fs'
import { isDeepStrictEqual } from 'node:util'
import { now } from '../io/clock.js'
import { entriesOf, report } from './files.js'
import { LAUNCH_VARIABLE, type Side } from '../model/protocol.js'

const PACKAGE_MANAGER =
  /[\\/](npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack)(-cli|-[\d.]+(-rc\.\d+)?|-berry)?(\.[cm]?js)?$/
/** Programs that only start another program, which runs just as well without them. */
const STARTER =
  /[\\/](cross-env|run-s|npm-run-all2?|tsx)$|[\\/]node_modules[\\/](cross-env|npm-run-all2?|tsx)[\\/]/
const NAP_MS = 100

export function isPackageManager(): boolean {
  return PACKAGE_MANAGER.test(process.argv[1] ?? '')
}

/**
 * Reports how this process was started, unless one of its ancestors already has. Later pairs then start it directly,
 * without the package manager and the script's other steps, such as a build.
 */
export function reportLaunch(side: Side, isTestFile: boolean): void {
  if (process.env[LAUNCH_VARIABLE] || STARTER.test(process.argv[1] ?? '')) return
  const start = now()
  const id = `${process.pid}-${start}`
  report(side, {
    type: 'launch',
    id,
    command: ownCommand(),
    cwd: process.cwd(),
    env: { ...process.env },
    standsAlone:
      isTestFile || (!process.env.NODE_CHANNEL_FD && !process.send && fstatSync(0).isCharacterDevice()),
    isTestFile,
    start,
  })
  process.env[LAUNCH_VARIABLE] = id
  process.on('exit', () => report(side, { type: 'exit', id, time: now() }))
}

/**
 * If hotdiff is holding the command at this process, waits to be released and exits without running. See run/hold.ts.
 */
export function waitIfHeld(side: Side): void {
  if (!side.held?.some((command) => isDeepStrictEqual(command, ownCommand()))) return
  report(side, { type: 'held' })
  const nap = new Int32Array(new SharedArrayBuffer(4))
  while (existsSync(side.folder) && entriesOf(side, 'release').length === 0) Atomics.wait(nap, 0, 0, NAP_MS)
  process.exit(0)
}

function ownCommand(): string[] {
  const words = process.argv.slice(1)
  return [process.execPath, ...process.execArgv, ...(words[0]?.startsWith('-') ? ['--'] : []), ...words]
}
