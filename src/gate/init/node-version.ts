// Chooses the Node version for the workflow: the project's own, if hotdiff supports it.
import { posix } from 'node:path'
import { ancestorsOf, type Revision } from '../../checkout/git/revision.js'
import { supportedNodes } from '../../package.js'

/** The project's version file, or a major version. `note` explains why an existing file was not used. */
export type NodeChoice = { file: string } | { major: number; note?: string }

/** The names of the LTS releases from Node 4 to 18. hotdiff supports every later one. */
const LTS_NAMES = ['argon', 'boron', 'carbon', 'dubnium', 'erbium', 'fermium', 'gallium', 'hydrogen']

export async function chooseNode(revision: Revision, folder: string): Promise<NodeChoice> {
  const running = parseInt(process.versions.node)
  const file = ancestorsOf(folder)
    .toReversed()
    .flatMap((path) => ['.nvmrc', '.node-version'].map((name) => posix.join(path, name)))
    .find((path) => revision.hasFile(path))
  if (!file) return { major: running }
  const text = String((await revision.read(file)) ?? '')
  const [asked = ''] = text.replace(/#.*/g, '').trim().split(/\s*\n/)
  const old = LTS_NAMES.findIndex((name) => asked.toLowerCase() === `lts/${name}`)
  if (old < 0 && /^(lts\/.+|node|latest|current)$/.test(asked)) return { file }

  const { default: semver } = await import('semver')
  // setup-node treats a partial version as a range, and installs a recent release within it.
  const range = asked && semver.validRange(old < 0 ? asked.replace(/^node(js)?\s+/, '') : `${4 + 2 * old}`)
  if (range && semver.intersects(range, supportedNodes())) return { file }
  const own = range ? semver.minVersion(range)?.major : undefined
  const major = own !== undefined && semver.intersects(`${own}.x`, supportedNodes()) ? own : running
  const note = `${file} asks for Node "${asked}", but hotdiff needs ${supportedNodes()}. So the workflow sets up the newest Node ${major}.`
  return { major, note }
}
