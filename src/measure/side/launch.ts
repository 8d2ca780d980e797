import { fstatSync } from 'node:fs'
import { now } from '../../io/clock.js'
import { report } from './files.js'
import { LAUNCH_VARIABLE, type Side } from './protocol.js'

const PACKAGE_MANAGER =
  /[\\/](npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack)(-cli|-[\d.]+(-rc\.\d+)?|-berry)?(\.[cm]?js)?$/
/** Programs that only start others, and that those others do not need. */
const STARTER =
  /[\\/](cross-env|run-s|npm-run-all2?|tsx)$|[\\/]node_modules[\\/](cross-env|npm-run-all2?|tsx)[\\/]/

export function isPackageManager(): boolean {
  return PACKAGE_MANAGER.test(process.argv[1] ?? '')
}

/**
 * Tells how this process was started, unless it is part of another that has. Later pairs then start it
 * directly, without the package manager and whatever else the script does, such as building.
 */
export function reportLaunch(side: Side): void {
  if (process.env[LAUNCH_VARIABLE] || STARTER.test(process.argv[1] ?? '')) return
  const start = now()
  const id = `${process.pid}-${start}`
  report(side, {
    type: 'launch',
    id,
    command: [process.execPath, ...process.execArgv, ...afterFlags()],
    cwd: process.cwd(),
    env: { ...process.env },
    standsAlone: !process.env.NODE_CHANNEL_FD && !process.send && fstatSync(0).isCharacterDevice(),
    start,
  })
  process.env[LAUNCH_VARIABLE] = id
  process.on('exit', () => report(side, { type: 'exit', id, time: now() }))
}

function afterFlags(): string[] {
  const words = process.argv.slice(1)
  return words[0]?.startsWith('-') ? ['--', ...words] : words
}
