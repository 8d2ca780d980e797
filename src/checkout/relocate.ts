// Rewrites the paths in a command and its environment, so that they lead into a checkout and not the user's
// tree.
import { existsSync, realpathSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, isAbsolute, join, resolve, sep } from 'node:path'
import { unescape } from 'node:querystring'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { pathInside } from './git/repository.js'
import { ancestorsOf } from './git/revision.js'
import { REPOSITORY_VARIABLES } from './git/run.js'

/** Variables by which shells, package managers and CI systems say where the project is. */
const PLACES =
  /^(NODE_PATH|NODE_OPTIONS|INIT_CWD|PROJECT_CWD|GITHUB_WORKSPACE|CI_PROJECT_DIR|npm_package_json|npm_config_local_prefix)$/
/** Variables that name the user's own folders. They are kept, even if those folders are inside the repository. */
const PERSONAL = /^(HOME|USERPROFILE|TMPDIR|TE?MP|(XDG|HOTDIFF|GIT)_.*)$/
/** An outer `npm run` sets these. They would send an inner npm back to the user's tree. */
const NPM_TARGETS = /^npm_config_(prefix|workspaces?)$/
/** The flags that `yarn run` puts in NODE_OPTIONS to load Plug'n'Play. */
const PNP_FLAG = /--(?:require|experimental-loader) (?:"([^"]*\.pnp\.[\w.]+)"|(\S*\.pnp\.[\w.]+))/g

/** The start of a path that could leave the current folder: absolute, a file URL, `~`, `..` or a variable. */
const PATH_START =
  /(?<=^|[\s"'`=:;,<>(|&])(?:file:\/\/|\/|[a-z]:[\\/]|~(?=\/)|(?:\.\/)?\.\.(?=[\\/])|\$\{?\w)/gi
/** A place where such a path, or one of its folders, can end. */
const PATH_END = /[\s"'`:;,)<>|&/\\?#]|$/g
const LONGEST_PATH = 1024

/** Like `pathInside`, but it follows links. The last parts of the path need not exist. */
export function resolveInside(root: string, path: string): string | undefined {
  const inside = pathInside(root, path)
  if (inside !== undefined) return inside
  const parts = resolve(path).split(sep)
  for (let count = 2; count <= parts.length; count++) {
    const start = parts.slice(0, count).join(sep)
    if (!existsSync(start)) break
    const real = realInside(root, start)
    if (real !== undefined) return [real, ...parts.slice(count)].filter(Boolean).join('/')
  }
  return undefined
}

function realInside(root: string, path: string): string | undefined {
  try {
    return pathInside(root, realpathSync.native(path))
  } catch {
    // Most words of a command are not paths, and some paths, such as a pipe's, cannot be resolved.
    return undefined
  }
}

/**
 * Rewrites every path in `text` that leads into the user's tree to lead into the checkout. Otherwise both
 * sides would run the same files. If the `folder` that the command runs in is given, that includes a relative
 * path which leaves the tree and comes back.
 */
export function relocate(text: string, root: string, tree: string, folder?: string): string {
  let [moved, done] = ['', 0]
  for (const { index } of text.matchAll(PATH_START)) {
    const rest = text.slice(index, index + LONGEST_PATH)
    // The cache may be inside the user's tree, and a path that is already in the checkout must not move
    // again.
    if (index < done || rest.startsWith(tree) || rest.startsWith(pathToFileURL(tree).href)) continue
    if (rest.startsWith('//') && text[index - 1] === ':') continue
    const mention = mentionAt(rest, text, root, folder)
    if (!mention) continue
    const target = join(tree, mention.inside)
    moved += text.slice(done, index) + (/^file:/i.test(rest) ? pathToFileURL(target).href : target)
    done = index + mention.length
  }
  return moved + text.slice(done)
}

/**
 * The shortest prefix of `rest` that leads into the user's tree. A path may contain spaces, so each end is
 * tried.
 */
function mentionAt(
  rest: string,
  text: string,
  root: string,
  folder: string | undefined,
): { length: number; inside: string } | undefined {
  const isRelative = rest.startsWith('.')
  if (isRelative && (folder === undefined || /\b(cd|pushd)\s/.test(text))) return undefined
  let hasLeft = !isRelative
  for (const { index: length } of rest.matchAll(PATH_END)) {
    const spelt = expand(rest.slice(0, length), text)
    if (!spelt || !(isRelative || isAbsolute(spelt))) continue
    const path = isRelative ? resolve(root, folder!, spelt) : spelt
    const inside = realInside(root, path)
    if (inside === undefined) {
      if (existsSync(path)) hasLeft = true
      else if (rest[length] === '/') return undefined
    } else if (hasLeft && !/^[\\/]\.\.([\\/]|$)/.test(rest.slice(length))) return { length, inside }
  }
  return undefined
}

/** Expands a file URL, `~` or a variable into a path. Undefined if only the running command can know the value. */
function expand(word: string, text: string): string | undefined {
  if (/^file:/i.test(word)) return unescape(word.slice('file://'.length)).replace(/^\/(?=[a-z]:)/i, '')
  const [variable, braced, bare] = /^\$(?:\{(\w+)\}|(\w+))/.exec(word) ?? []
  const name = braced ?? bare
  if (name && (name.endsWith('PWD') || new RegExp(`(?<![$\\w{])${name}\\b`).test(text))) return undefined
  const start = variable ? process.env[name] : word.startsWith('~') ? homedir() : ''
  const end = word.slice(variable?.length ?? (start ? 1 : 0))
  return start === undefined ? undefined : start + (sep === '/' ? end.replace(/\\(.)/g, '$1') : end)
}

/**
 * Rewrites the entries of a list like PATH that exist in the checkout. The others, such as ignored data, are
 * kept.
 */
function relocateList(value: string, root: string, tree: string): string {
  const move = (path: string): string => {
    const inside =
      isAbsolute(path) && pathInside(tree, path) === undefined ? resolveInside(root, path) : undefined
    return inside !== undefined && existsSync(join(tree, inside)) ? join(tree, inside) : path
  }
  return value.split(delimiter).map(move).join(delimiter)
}

/**
 * The environment for a command in `folder` of a checkout, with `tools` on PATH. A variable whose value is
 * undefined must be unset.
 */
export function environmentIn(
  root: string,
  tree: string,
  folder: string,
  tools: string[] = [],
): NodeJS.ProcessEnv {
  const env = { ...process.env }
  for (const [name, value = ''] of Object.entries(env)) {
    if (REPOSITORY_VARIABLES.test(name) || NPM_TARGETS.test(name)) env[name] = undefined
    else if (PLACES.test(name)) env[name] = relocate(value, root, tree, folder)
    else if (!PERSONAL.test(name)) env[name] = relocateList(value, root, tree)
  }
  // A checkout has no Plug'n'Play file until it is installed, and Node fails to start if told to load one.
  env.NODE_OPTIONS &&= env.NODE_OPTIONS.replace(PNP_FLAG, (flag, quoted?: string, plain?: string) => {
    const file = quoted ?? plain!
    return existsSync(file.startsWith('file:') ? fileURLToPath(file) : file) ? flag : ''
  })
  // If hotdiff itself runs under Plug'n'Play, its agent brings a second map into the workload. Yarn refuses a
  // package that is in both maps, as one from the global cache would be.
  if (process.versions.pnp) env.YARN_ENABLE_GLOBAL_CACHE = 'false'
  const path = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH'
  const bins = ancestorsOf(folder).map((ancestor) => join(tree, ancestor, 'node_modules', '.bin'))
  return { ...env, PWD: join(tree, folder), [path]: [...bins.reverse(), ...tools, env[path]].join(delimiter) }
}
