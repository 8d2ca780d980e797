import { existsSync } from 'node:fs'
import { delimiter, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ancestorsOf } from './git/revision.js'
import { REPOSITORY_VARIABLES } from './git/run.js'

/** Variables by which shells, package managers and CI systems say where the project is. */
const PLACES =
  /^(NODE_PATH|NODE_OPTIONS|INIT_CWD|PROJECT_CWD|GITHUB_WORKSPACE|CI_PROJECT_DIR|npm_package_json|npm_config_local_prefix)$/
/** Left by an outer `npm run`; they would send an inner npm back to the user's tree. */
const NPM_TARGETS = /^npm_config_(prefix|workspaces?)$/
/** How `yarn run` has Node load Plug'n'Play. */
const PNP_FLAG = /--(?:require|experimental-loader) (?:"([^"]*\.pnp\.[\w.]+)"|(\S*\.pnp\.[\w.]+))/g

/** Points every mention of the user's tree at a checkout. Else both sides would run the same files. */
export function relocate(text: string, root: string, tree: string): string {
  const escaped = root.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  const mention = new RegExp(`(?<=^|[\\s"'=:;,<>]|file://)${escaped}(?=$|[\\s"':;,\\${sep}])`, 'g')
  // A cache inside the user's tree would otherwise be moved into itself.
  return text.includes(tree) ? text : text.replace(mention, () => tree)
}

/** The environment for a command in `folder` of a checkout, with `tools` on PATH. Undefined values are unset. */
export function environmentIn(
  root: string,
  tree: string,
  folder: string,
  tools: string[] = [],
): NodeJS.ProcessEnv {
  const env = { ...process.env }
  for (const [name, value = ''] of Object.entries(env)) {
    if (REPOSITORY_VARIABLES.test(name) || NPM_TARGETS.test(name)) env[name] = undefined
    else if (PLACES.test(name)) env[name] = relocate(value, root, tree)
  }
  // Before its install a checkout has no such file, and no Node would start.
  env.NODE_OPTIONS &&= env.NODE_OPTIONS.replace(PNP_FLAG, (flag, quoted?: string, plain?: string) => {
    const file = quoted ?? plain!
    return existsSync(file.startsWith('file:') ? fileURLToPath(file) : file) ? flag : ''
  })
  // hotdiff's agents then bring a second map into the workload, and Yarn refuses a package that is in both.
  if (process.versions.pnp) env.YARN_ENABLE_GLOBAL_CACHE = 'false'
  const path = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH'
  const bins = ancestorsOf(folder).map((ancestor) => join(tree, ancestor, 'node_modules', '.bin'))
  return { ...env, PWD: join(tree, folder), [path]: [...bins.reverse(), ...tools, env[path]].join(delimiter) }
}
