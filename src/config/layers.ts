import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { HotdiffError, type Warning } from '../errors.js'
import { CONFIG_NAME, findConfig } from './find.js'
import { parseIni } from './ini.js'
import { faultOf, keyNamed, KEYS, type Defaults, type Key } from './keys.js'

export type Scope = 'system' | 'user' | 'project'

export interface Layer {
  scope: Scope
  path: string
  /** Whether the file is perf's. hotdiff reads such a file but never writes it. */
  borrowed?: boolean
}

export interface Setting {
  key: string
  value: string
  /** The file, and the line where there is one. */
  origin: string
  /** Why the setting cannot be used, if it cannot. */
  fault?: string
}

/** The files that supply defaults. A later file overrides an earlier one. They need not exist. */
export function layers(cwd = process.cwd(), env = process.env): Layer[] {
  const home = env.HOME || homedir()
  const perf = (scope: Scope, path: string | false): Layer[] =>
    path ? [{ scope, path, borrowed: true }] : []
  return [
    // As in perf, PERF_CONFIG replaces both the system's and the user's perf config.
    ...perf('system', !env.PERF_CONFIG && !env.PERF_CONFIG_NOSYSTEM && '/etc/perfconfig'),
    { scope: 'system', path: env.HOTDIFF_SYSTEM_CONFIG || '/etc/hotdiff/config' },
    ...perf('user', env.PERF_CONFIG || join(home, '.perfconfig')),
    { scope: 'user', path: join(env.XDG_CONFIG_HOME || join(home, '.config'), 'hotdiff', 'config') },
    { scope: 'project', path: findConfig(cwd) ?? resolve(cwd, CONFIG_NAME) },
  ]
}

export function faultIn(scope: Scope, key: string, value: string): string | undefined {
  const name = keyNamed(key)
  if (scope === 'project' && name && (KEYS[name] as Key).personal)
    return `${name} names a program to run, so a project cannot set it; use --user`
  return faultOf(key, value)
}

async function readLayer({ scope, path }: Layer, warnings: Warning[]): Promise<Setting[]> {
  const setting = (key: string, value: string, origin: string): Setting => ({
    key: keyNamed(key) ?? key,
    value,
    origin,
    fault: faultIn(scope, key, value),
  })
  if (scope === 'project') {
    const { readJsonFile } = await import('../io/json.js')
    const stored = await readJsonFile<{ defaults?: unknown } | null>(path, { what: 'config', comments: true })
    const defaults = stored?.defaults ?? {}
    if (typeof defaults !== 'object' || Array.isArray(defaults)) {
      throw new HotdiffError(
        'bad-config',
        `In ${path}, "defaults" must be an object such as {"report.children": false}.`,
      )
    }
    return Object.entries(defaults).map(([key, value]) =>
      setting(key, typeof value === 'string' ? value : JSON.stringify(value), path),
    )
  }
  const { readText } = await import('../io/text.js')
  const { entries, badLines } = parseIni(await readText(path, (warning) => warnings.push(warning)))
  if (badLines.length > 0) {
    const more = badLines.length > 1 ? `, as were ${badLines.length - 1} more` : ''
    const message = `${path}:${badLines[0]} is not "name = value" under a [section], and was skipped${more}.`
    warnings.push({ code: 'bad-config', message })
  }
  return entries.map(({ key, value, line }) => setting(key, value, `${path}:${line}`))
}

/** Every setting in these files, in order. A later setting overrides an earlier one. */
export async function readSettings(from: Layer[]): Promise<{ settings: Setting[]; warnings: Warning[] }> {
  const warnings: Warning[] = []
  let settings: Setting[] = []
  for (const layer of from) {
    if (!existsSync(layer.path)) {
      if (layer.path === process.env.PERF_CONFIG)
        warnings.push({
          code: 'bad-config',
          message: `PERF_CONFIG names ${layer.path}, which does not exist.`,
        })
      continue
    }
    try {
      settings = settings.concat(await readLayer(layer, warnings))
    } catch (error) {
      if (!layer.borrowed || !(error instanceof HotdiffError)) throw error
      warnings.push({ code: 'bad-config', message: error.message })
    }
  }
  return { settings, warnings }
}

export function skipped({ origin, fault }: Setting): Warning {
  return { code: 'bad-config', message: `${origin}: ${fault}. It was skipped.` }
}

/** The effective value of each key in these sections. An invalid setting is skipped with a warning. */
export async function readDefaults(
  sections: string[],
  from = layers(),
): Promise<{ defaults: Defaults; warnings: Warning[] }> {
  const { settings, warnings } = await readSettings(from)
  const defaults: Record<string, unknown> = {}
  for (const setting of settings) {
    if (!sections.includes(setting.key.split('.')[0])) continue
    if (setting.fault) warnings.push(skipped(setting))
    else defaults[setting.key] = KEYS[keyNamed(setting.key)!].type.parse(setting.value)
  }
  return { defaults, warnings }
}
