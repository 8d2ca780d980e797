import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { root } from './run.js'

/** Skips the test, with the reason, where a tool is absent. Under .ci/run, which installs it, it fails instead. */
export function need(context: TestContext, present: boolean, what: string) {
  if (!present && process.env.HOTDIFF_TEST_ALL) throw new Error(`This test needs ${what}.`)
  needAbility(context, present, what)
}

/** Skips the test, with the reason, where the host lacks something that cannot be installed. */
export function needAbility(context: TestContext, present: boolean, what: string) {
  if (!present) context.skip(`needs ${what}`)
}

/** The path of a program on PATH. */
export function needProgram(context: TestContext, name: string) {
  const found = spawnSync('sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8' })
  need(context, found.status === 0, name)
  return found.stdout.trim()
}

export const sharedProfiles = join(root, '../shared/profiles')

export function needShared(context: TestContext, path: string) {
  needAbility(context, existsSync(join(sharedProfiles, path)), `${path} of the public profiles in ../shared`)
  return join(sharedProfiles, path)
}

const NODE_VERSIONS = { 20: '20.20.2', 22: '22.23.3', 24: '24.21.0' }

/** The binary of this Node major version, fetched from npm into a folder of its own on first use. */
export function needNode(context: TestContext, major: keyof typeof NODE_VERSIONS) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath
  const name = `node-${process.platform}-${process.arch}`
  const prefix = join(root, 'node_modules/.cache', `node-${major}`)
  const binary = join(prefix, 'node_modules', name, 'bin/node')
  // The lock keeps two test files from installing into the folder at once.
  const install = `test -x "$1" || npm install --ignore-scripts --prefix "$0" ${name}@${NODE_VERSIONS[major]}`
  spawnSync('sh', ['-c', `mkdir -p "$0" && flock "$0" sh -c '${install}' "$0" "$1"`, prefix, binary])
  need(context, existsSync(binary), `Node ${major}`)
  return binary
}
