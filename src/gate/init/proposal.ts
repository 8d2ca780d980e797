// What `hotdiff init` finds in a project, and the files that it would write. It writes and runs nothing.
import { existsSync, realpathSync } from 'node:fs'
import { join, posix } from 'node:path'
import { findBenchmarks, packageAround, testScript, type Candidate } from '../../config/find-benchmarks.js'
import { CONFIG_NAME, findConfig } from '../../config/find.js'
import { HotdiffError } from '../../errors.js'
import { openRepository, pathInside } from '../../checkout/git/repository.js'
import { ancestorsOf, Revision } from '../../checkout/git/revision.js'
import { homesOf } from '../../checkout/packages/steps.js'
import { dependenciesOf } from '../../checkout/packages/workspaces.js'
import { harnessNames } from '../../profile/harnesses.js'
import { librariesIn } from '../inspect-packages.js'
import { chooseNode } from './node-version.js'
import { tarballFixesFor, type TarballFixes } from './tarballs.js'
import { workflowFor } from './workflow.js'

export interface Proposal extends Omit<TarballFixes, 'notes'> {
  root: string
  /** The folder of the package, where the config goes. */
  folder: string
  found: { name: string; value: string }[]
  /** True if no benchmark was found, so that the proposed config measures the test suite. */
  offersTests: boolean
  /** The files to write, with absolute paths. A file without `text` already exists, and is left alone. */
  files: { path: string; text?: string }[]
  /** What the user must still do. */
  notes: string[]
}

const WORKFLOW = '.github/workflows/hotdiff.yml'
const TEST_RUNNERS = [...harnessNames('test runner'), 'ava', 'tap', 'uvu', 'jasmine']

/** If `command` is given, it is used instead of searching for benchmarks. */
export async function propose(cwd: string, command?: string): Promise<Proposal> {
  const repository = await openRepository(cwd)
  const { root } = repository
  const revision = await Revision.ofWorkingTree(repository)
  const here = pathInside(root, realpathSync(cwd)) ?? ''
  const top = packageAround(revision, here)
  const home = (await homesOf(revision, [top])).at(-1)

  const config = findConfig(cwd)
  if (config && command !== undefined) {
    throw new HotdiffError('bad-option', `${config} is there already. Add the command to its "benchmarks".`)
  }
  const benchmarks = command
    ? [{ name: 'bench', command, folder: here }]
    : await findBenchmarks(revision, top)
  const tests = await testScript(revision, top)
  const chosen = benchmarks.length > 0 ? benchmarks : tests ? [tests] : []
  if (chosen.length === 0 && !config) {
    throw new HotdiffError(
      'no-command',
      `There is no benchmark and no test script in ${join(root, top)}. Say what to measure, as in "hotdiff init -- node bench.js".`,
    )
  }

  const folders = [top, ...chosen.map(({ folder }) => folder)]
  const lines = (name: string, values: string[]): Proposal['found'] =>
    (values.length > 0 ? values : ['none']).map((value) => ({ name, value }))
  const place = ({ command, folder }: Candidate): string =>
    folder === top ? command : `${command} (in ${posix.relative(`/${top}`, `/${folder}`)})`
  const owner = await ownerOf(revision, top)
  const workflow = await existingWorkflow(revision, root)
  const node = await chooseNode(revision, top)
  const fixes = await tarballFixesFor(revision)
  return {
    ...fixes,
    root,
    folder: join(root, top),
    found: [
      ...lines(
        'package manager',
        home ? [`${home.manager.name}, with ${home.manager.lockFile ?? 'no lock file'}`] : [],
      ),
      ...lines('workspaces', home?.members.length ? [summary(home.members)] : []),
      ...lines('test runner', await testRunners(revision, top)),
      ...lines('libraries', await librariesIn(revision, await homesOf(revision, folders))),
      ...lines('benchmarks', benchmarks.map(place)),
    ],
    offersTests: benchmarks.length === 0 && !config,
    files: [
      config
        ? { path: config }
        : { path: join(root, top, CONFIG_NAME), text: configOf(chosen, top, owner ?? top) },
      workflow
        ? { path: workflow }
        : {
            path: join(root, WORKFLOW),
            text: await workflowFor(revision, { folder: top, owner: owner ?? top, home, node }),
          },
    ],
    notes: [
      ...fixes.notes,
      ...('note' in node && node.note && !workflow ? [node.note] : []),
      ...(owner === undefined && !workflow
        ? ['The workflow takes the Action from node_modules, so add hotdiff to your devDependencies.']
        : []),
    ],
  }
}

function summary(folders: string[]): string {
  return folders.slice(0, 4).join(', ') + (folders.length > 4 ? ` and ${folders.length - 4} more` : '')
}

/** The nearest package that depends on hotdiff. */
async function ownerOf(revision: Revision, folder: string): Promise<string | undefined> {
  for (const path of ancestorsOf(folder).toReversed()) {
    if ('hotdiff' in dependenciesOf(await revision.manifest(path))) return path
  }
  return undefined
}

async function testRunners(revision: Revision, folder: string): Promise<string[]> {
  const manifests = await Promise.all(ancestorsOf(folder).map((path) => revision.manifest(path)))
  const names = TEST_RUNNERS.filter((name) => manifests.some((each) => name in dependenciesOf(each)))
  return /\s--test\b/.test(String(manifests.at(-1)?.scripts?.test)) ? [...names, 'node:test'] : names
}

/** Finds a workflow that already runs hotdiff, or that has the file name which `init` would write. */
async function existingWorkflow(revision: Revision, root: string): Promise<string | undefined> {
  for (const path of revision.filesUnder(posix.dirname(WORKFLOW))) {
    if (/^[^#\n]*\bhotdiff\b/m.test(String(await revision.read(path)))) return join(root, path)
  }
  return existsSync(join(root, WORKFLOW)) ? join(root, WORKFLOW) : undefined
}

function configOf(benchmarks: Candidate[], top: string, owner: string): string {
  const from = (path: string): string => posix.relative(`/${top}`, `/${path}`)
  const config = {
    $schema: `${from(owner) || '.'}/node_modules/hotdiff/schemas/config.schema.json`,
    benchmarks: benchmarks.map(({ name, command, folder }) => ({
      name,
      command,
      cwd: from(folder) || undefined,
    })),
  }
  return `${JSON.stringify(config, null, 2)}\n`
}
