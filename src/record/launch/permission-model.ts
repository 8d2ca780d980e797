// Under Node's permission model, Node exits if it may not read a preloaded file. The C library avoids that by
// checking each process's real flags. Without the library, this file guesses from the command's text.
import { readFileSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { Launch } from './launched.js'
import { withoutPreloads } from './node-options.js'

const FLAG = /(^|[\s"'=`])--(experimental-)?permission(?![\w-])/
const CONFIG_FLAG = /--(experimental-(default-)?)?config-file(?![\w-])/
/** Node also ignores a config file's `nodeOptions` while NODE_OPTIONS is set. */
const CONFIG = /^\s*\{.*"(permission|nodeOptions)"\s*:/s
const LARGEST_SCRIPT = 1 << 16

/** The environment, without hotdiff's preloads if the command looks as if it uses the permission model. */
export function envForPermissionModel(request: Launch): NodeJS.ProcessEnv {
  const { env } = request
  if (!env.HOTDIFF_NODE_OPTIONS) return env
  return mentionsFlag(request) ? withoutPreloads(env) : env
}

/** Searches the command for the permission flags, and also the package scripts and files that it names. */
function mentionsFlag({ command, cwd, env }: Launch): boolean {
  const scripts = packageScripts(resolve(cwd))
  const settings = [env.NODE_OPTIONS, env.npm_config_node_options, textOf(join(cwd, '.npmrc'))]
  const texts = new Set([[command].flat().join(' ')])
  for (const text of texts) {
    for (const word of text.split(/[\s"'=;&|<>()]+/)) {
      for (const name of [word, `pre${word}`, `post${word}`]) {
        if (Object.hasOwn(scripts, name)) texts.add(String(scripts[name]))
      }
      const file = textOf(resolve(cwd, word))
      if (word.endsWith('.sh') || /^#!.*sh\b/.test(file)) texts.add(file)
      else settings.push(file)
    }
  }
  const isIn = (pattern: RegExp, all: (string | undefined)[]): boolean =>
    all.some((text) => pattern.test(text ?? ''))
  return (
    isIn(FLAG, [...texts, ...settings]) ||
    (isIn(CONFIG_FLAG, [...texts]) && isIn(CONFIG, [...settings, textOf(join(cwd, 'node.config.json'))]))
  )
}

function packageScripts(folder: string): Record<string, unknown> {
  try {
    return (JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { scripts?: {} }).scripts ?? {}
  } catch {
    return dirname(folder) === folder ? {} : packageScripts(dirname(folder))
  }
}

function textOf(path: string): string {
  try {
    const stats = statSync(path)
    return stats.isFile() && stats.size < LARGEST_SCRIPT ? readFileSync(path, 'utf8') : ''
  } catch {
    return ''
  }
}
