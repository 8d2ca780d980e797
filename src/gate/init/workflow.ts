import { posix } from 'node:path'
import { installCommand, isBerry, packageOf } from '../../checkout/packages/managers.js'
import type { Revision } from '../../checkout/git/revision.js'
import type { Home } from '../../checkout/packages/steps.js'
import { homeOf } from '../../checkout/packages/workspaces.js'
import type { NodeChoice } from './node-version.js'

/** Folders are relative to the repository's root. */
interface Layout {
  /** Where the config is. */
  folder: string
  /** The package that depends on hotdiff. */
  owner: string
  home: Home | undefined
  node: NodeChoice
}

/** A GitHub workflow that gates pull requests. It installs the project only to get the Action. */
export async function workflowFor(
  revision: Revision,
  { folder, owner, home, node }: Layout,
): Promise<string> {
  const manager = home?.manager ?? { name: 'npm' }
  // Only pnpm installs a workspace's dependencies inside that workspace. The others hoist them.
  const modules = manager.name === 'pnpm' ? owner : await homeOf(revision, owner)
  const { stringify } = await import('yaml')
  // YAML 1.1 also quotes a folder that is called `on` or `no`.
  const scalar = (text: string): string =>
    stringify(text, { version: '1.1', lineWidth: 0, blockQuote: false }).trimEnd()
  // Bun needs its install script, which npm 12 runs only when it is allowed.
  const allowed = manager.name === 'bun' ? '--allow-scripts=bun ' : ''
  const lines = [
    'name: Performance',
    'on:',
    '  pull_request:',
    // The job runs for every label. An `if` would skip it for other labels, and a skipped job passes a required
    // check.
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
    'file' in node
      ? `          node-version-file: ${scalar(node.file)}`
      : `          node-version: ${node.major}`,
    manager.name !== 'npm' && `      - run: npm install --global ${allowed}${packageOf(manager)}`,
    `      - run: ${installCommand(manager, manager.lockFile !== undefined)}`,
    home?.folder && `        working-directory: ${scalar(home.folder)}`,
    // Plug'n'Play would leave no node_modules to take the Action from.
    isBerry(manager) && '        env:\n          YARN_NODE_LINKER: node-modules',
    `      - uses: ${scalar(`./${posix.join(modules, 'node_modules/hotdiff')}`)}`,
    folder && `        with:\n          working-directory: ${scalar(folder)}`,
  ]
  return `${lines.filter(Boolean).join('\n')}\n`
}
