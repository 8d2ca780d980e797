import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { TestContext } from 'vitest'
import { nodes } from './nodes.js'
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

/** The versions that hotdiff is tested on. `newest` is the latest release, which is past them all. */
export const NODE_VERSIONS = [20, 22, 24, 'newest'] as const

/** The binary of this version of Node. */
export function needNode(context: TestContext, version: number | 'newest') {
  const found = nodes.findLast(({ major }) => (version === 'newest' ? major > 24 : major === version))
  need(context, found !== undefined, `Node ${version}, which .ci/nodes installs`)
  return found!.path
}
