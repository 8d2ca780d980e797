import { existsSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { validateWorkflow } from '@action-validator/core'
import { load } from 'js-yaml'
import { expect, test } from 'vitest'
import { propose } from '../../src/gate/init/proposal.js'
import { schemaFault } from '../../src/io/schema.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'
import { FAST } from '../support/slowdown.js'

const CONFIG = 'hotdiff.config.json'
const WORKFLOW = '.github/workflows/hotdiff.yml'
const manifest = (more = {}) =>
  JSON.stringify({ scripts: { bench: 'node bench.mjs' }, devDependencies: { hotdiff: '*' }, ...more })

test.for([
  [
    'npm',
    { 'package-lock.json': '{}' },
    '',
    [{ run: expect.stringMatching(/^npm ci/) }, { uses: './node_modules/hotdiff' }],
  ],
  [
    "Yarn's Plug'n'Play",
    { 'package.json': manifest({ packageManager: 'yarn@4.9.1' }), 'yarn.lock': '' },
    '',
    [
      { run: 'npm install --global @yarnpkg/cli-dist@4.9.1' },
      { run: 'yarn install --immutable', env: { YARN_NODE_LINKER: 'node-modules' } },
      { uses: './node_modules/hotdiff' },
    ],
  ],
  [
    'one pnpm workspace',
    {
      'pnpm-lock.yaml': "lockfileVersion: '9.0'",
      'pnpm-workspace.yaml': 'packages: ["*"]',
      'a: #b/package.json': manifest(),
    },
    'a: #b',
    [
      { run: 'npm install --global pnpm@10' },
      { run: expect.stringMatching(/^pnpm install --frozen/) },
      { uses: './a: #b/node_modules/hotdiff', with: { 'working-directory': 'a: #b' } },
    ],
  ],
] as const)('the files for %s are valid', async ([, files, where, steps]) => {
  const { path } = repo({ 'package.json': manifest(), '.nvmrc': '22\n', ...files })
  const [config, workflow] = (await propose(join(path, where))).files
  expect([config, workflow].map((file) => relative(path, file.path))).toEqual([join(where, CONFIG), WORKFLOW])
  expect(await schemaFault(JSON.parse(config.text), 'config.schema.json')).toBeUndefined()
  expect(validateWorkflow(workflow.text).errors).toEqual([])
  const [, node, ...rest] = load(workflow.text).jobs.hotdiff.steps
  expect(node.with).toEqual({ 'node-version-file': '.nvmrc' })
  expect(rest).toEqual(steps)
})

const RUNNING = parseInt(process.versions.node)

test.for([
  ['.nvmrc', '20.11', 20],
  ['.nvmrc', 'v20.18.3\r\n', 20],
  ['.node-version', '22.11.0', 22],
  ['.nvmrc', '21', RUNNING],
  ['.nvmrc', 'lts/hydrogen', RUNNING],
  ['.nvmrc', 'system', RUNNING],
  ['.nvmrc', '', RUNNING],
  ['.nvmrc', '20', undefined],
  ['.nvmrc', 'v20.19.0 # the oldest\n', undefined],
  ['.node-version', '22.12', undefined],
  ['.nvmrc', 'lts/iron', undefined],
  ['.nvmrc', 'lts/*', undefined],
] as const)('the workflow takes a %s of %j only if hotdiff runs on it', async ([file, text, instead]) => {
  const { files, notes } = await propose(repo({ 'package.json': manifest(), [file]: text }).path)
  const [, node] = load(files[1].text).jobs.hotdiff.steps
  expect(node.with).toEqual(instead ? { 'node-version': instead } : { 'node-version-file': file })
  expect(notes).toEqual(
    instead ? [expect.stringMatching(`${file} asks for Node.*newest Node ${instead}`)] : [],
  )
})

test('init writes nothing without a yes, and offers the tests where there is no benchmark', async () => {
  const { path: cwd, env } = repo({ 'package.json': manifest({ scripts: { test: 'node --test' } }) })
  const declined = await hotdiff(['init'], { cwd, env, input: 'what\nn\n' })
  expect(declined).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/node:test[^]*measure the tests[^]*runOnce[^]*npm run test/),
  })
  expect(await hotdiff(['init'], { cwd, env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--yes'),
  })
  expect([CONFIG, WORKFLOW].filter((name) => existsSync(join(cwd, name)))).toEqual([])
})

test('init writes the missing files, keeps existing ones, and reports the noise and the expected time', async () => {
  const { path: cwd, env } = repo({ ...FAST, [WORKFLOW]: 'mine' })
  const init = ['init', '--budget=1s', '--', 'node', 'bench.mjs']
  const { code, stdout, stderr } = await hotdiff(init, { cwd, env, input: '\n' })
  expect(code, stderr).toBe(0)
  expect(stdout).toMatch(
    /hotdiff.yml is there already[^]*Found: 1 benchmark, "bench"\.\n +Noise: .*\d% for "bench"[^]*Time: .*adds about \d/,
  )
  expect(readFileSync(join(cwd, WORKFLOW), 'utf8')).toBe('mine')
  expect(JSON.parse(readFileSync(join(cwd, CONFIG), 'utf8')).benchmarks).toEqual([
    { name: 'bench', command: 'node bench.mjs' },
  ])
  expect(await hotdiff(init, { cwd, env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('is there already'),
  })
})

test.for([
  [() => folder({ 'package.json': manifest() }), /git repository/],
  [() => repo({ 'package.json': '{}' }).path, /no benchmark and no test script.*hotdiff init -- node/],
  [() => repo({ 'bench.js': 'throw new Error("no data")' }).path, /trial failed[^]*no data[^]*files stay/],
] as const)('init explains why it cannot go on (%#)', async ([make, message]) => {
  const { code, stderr } = await hotdiff(['init', '--yes'], {
    cwd: make(),
    env: { HOTDIFF_CACHE_DIR: folder() },
  })
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(message) })
})
