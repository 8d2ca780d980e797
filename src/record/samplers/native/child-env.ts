import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import type { MapSupplier } from '../../../symbols/script.js'
import { preloading } from '../../launch/node-options.js'
import type { Assignment } from './agent.cjs'
import { addonModule, agentPath } from './files.js'
import { namesFolder } from './named-code.js'
import { preloadEnv } from './preload.js'

/** The variables that make every Node process of a command report its code. */
export function agentEnv(assignment: Assignment, env: NodeJS.ProcessEnv): Record<string, string> {
  const { KNOWN_V8 } = addonModule()
  return {
    HOTDIFF_AGENT: JSON.stringify(assignment),
    ...preloading(agentPath, env),
    // The C library restores the agent if a script overwrites NODE_OPTIONS. Where the agent cannot run, the
    // library makes the runtime write the names of its code to a file.
    ...preloadEnv(assignment.library, env),
    HOTDIFF_CODE_NAMES: namesFolder(assignment.spool),
    HOTDIFF_KNOWN_V8: ` ${KNOWN_V8.join(' ')} `,
    ...(!assignment.inlining && { HOTDIFF_NO_INLINING: '1' }),
  }
}

/** The variables that make every process of a command run the timer sampler. */
export function timerEnv(
  { library, spool }: Assignment,
  frequency: number,
  env: NodeJS.ProcessEnv,
): Record<string, string> {
  return { HOTDIFF_TIMER: `${Math.round(frequency)}:${spool}`, ...preloadEnv(library, env) }
}

/** The launcher's flags that set these variables for the command alone. */
export function envFlags(variables: Record<string, string>): string[] {
  return Object.entries(variables).flatMap(([name, value]) => ['--env', `${name}=${value}`])
}

/** The in-memory source maps that the agents saved. */
export function savedSourceMaps(spool: string): MapSupplier {
  const maps: Record<string, object> = Object.create(null)
  try {
    for (const line of readFileSync(`${spool}.maps`, 'utf8').trimEnd().split('\n'))
      Object.assign(maps, JSON.parse(line))
  } catch {
    // Most programs save none.
  }
  return (url) => maps[url] ?? (url.startsWith('/') ? maps[pathToFileURL(url).href] : undefined)
}
