import { posix } from 'node:path'
import { installCommand, isBerry, packageOf } from '../../checkout/packages/managers.js'
import { ancestorsOf, type Revision } from '../../checkout/git/revision.js'
import type { Home } from '../../checkout/packages/steps.js'
import { homeOf } from '../../checkout/packages/workspaces.js'

/** Folders start at the repository's root. */
interface Layout {
  /** Where the config is. */
  folder: string
  /** The package that depends on hotdiff. */
  owner: string
  home: Home | undefined
}

/** A GitHub workflow that gates pull requests. It installs the project only to get the Action. */
export async function workflowFor(revision: Revision, { folder, owner, home }: Layout): Promise<string> {
  const manager = home?.manager ?? { name: 'npm' }
  const versionFile = ancestorsOf(folder)
    .toReversed()
    .flatMap((path) => ['.nvmrc', '.node-version'].map((name) => posix.join(path, name)))
    .find((path) => revision.hasFile(path))
  const pinned = parseInt(String(versionFile && (await revision.read(versionFile))).replace(/^v/, ''))
  // pnpm alone keeps a workspace's packages in that workspace.
  const modules = manager.name === 'pnpm' ? owner : await homeOf(revision, owner)
  const { stringify } = await import('yaml')
  // By the older rules, a folder called `on` or `no` is quoted too.
  const scalar = (text: string): string =>
    stringify(text, { version: '1.1', lineWidth: 0, blockQuote: false }).trimEnd()
  const lines = [
    'name: Performance',
    'on:',
    '  pull_request:',
    // No `if` picks out the one label, since a job that is skipped passes a required check.
    '    types: [opened, synchronize, reopened, labeled, unlabeled]',
    '  merge_group:',
    'permissions:',
    '  contents: read',
    '  pull-requests: write',
    'concurrency:',
    '  group: performance-${{ github.ref }}',
    '  cancel-in-progress: true',
    'jobs:',
    '  hotdiff:',
    '    runs-on: ubuntu-latest',
    '    steps:',
    '      - uses: actions/checkout@v7',
    '        with:',
    '          persist-credentials: false',
    '      - uses: actions/setup-node@v6',
    '        with:',
    // hotdiff itself does not run on an older one.
    versionFile && !(pinned < 20)
      ? `          node-version-file: ${scalar(versionFile)}`
      : `          node-version: ${parseInt(process.versions.node)}`,
    manager.name !== 'npm' && `      - run: npm install --global ${packageOf(manager)}`,
    `      - run: ${installCommand(manager, manager.lockFile !== undefined)}`,
    home?.folder && `        working-directory: ${scalar(home.folder)}`,
    // Plug'n'Play would leave no node_modules to take the Action from.
    isBerry(manager) && '        env:\n          YARN_NODE_LINKER: node-modules',
    `      - uses: ${scalar(`./${posix.join(modules, 'node_modules/hotdiff')}`)}`,
    folder && `        with:\n          working-directory: ${scalar(folder)}`,
  ]
  return `${lines.filter(Boolean).join('\n')}\n`
}
