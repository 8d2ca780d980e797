import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** Holds one installation of Node in each of its folders. .ci/nodes fills it. */
const FOLDER = process.env.HOTDIFF_TEST_NODES ?? '/opt/hotdiff-nodes'

function nodeAt(path: string) {
  const major = Number.parseInt(execFileSync(path, ['--version'], { encoding: 'utf8' }).slice(1))
  return { major, path, bin: dirname(path) }
}

const installed = (existsSync(FOLDER) ? readdirSync(FOLDER) : []).map((name) =>
  join(FOLDER, name, 'bin/node'),
)

/** One of each major version, oldest first. The running Node stands for its own. */
export const nodes = [process.execPath, ...installed.filter(existsSync)]
  .map(nodeAt)
  .filter(({ major }, at, all) => all.findIndex((node) => node.major === major) === at)
  .toSorted((a, b) => a.major - b.major)

export const newestNode = nodes.at(-1)!
