import { expect, test } from 'vitest'
import { needSampler } from '../../record/support.js'
import { twoSides } from '../../support/packages.js'
import { repo } from '../../support/repo.js'
import { run } from '../../support/run.js'
import { codes, glance } from '../support.js'
import { CALLS, project, quietEnv, read, sampledRun } from './support.js'

const PACKAGES = ['turbo@2.11.14', 'wireit@0.15.0', 'nx@24.1.1']
const COUNTED = 'node counted.cjs'
const manifest = (more: object) => ({
  'package.json': JSON.stringify({
    name: 'app',
    packageManager: 'npm@10.8.2',
    scripts: { bench: COUNTED },
    ...more,
  }),
})

test.for([
  ['Turborepo', 'turbo run bench', { ...manifest({}), 'turbo.json': '{ "tasks": { "bench": {} } }' }],
  [
    'Nx',
    'nx run app:bench',
    {
      ...manifest({ nx: {} }),
      'nx.json': '{ "analytics": false, "targetDefaults": { "bench": { "cache": true } } }',
    },
  ],
  [
    'Wireit',
    'npm run bench',
    manifest({
      scripts: { bench: 'wireit' },
      wireit: { bench: { command: COUNTED, files: ['*.cjs'], output: [] } },
    }),
  ],
])(
  "%s runs a task that it has cached, and the task's functions are named",
  async ([, command, files], context) => {
    needSampler(context, 'timer')
    const cwd = await project(PACKAGES, {
      ...files,
      'package-lock.json': '{ "lockfileVersion": 3, "packages": {} }',
      '.gitignore': 'node_modules\nruns\n.turbo\n.nx\n.wireit\n',
      'counted.cjs': "require('fs').appendFileSync('runs', 'x'); require('./bench.cjs')",
    })
    repo({}, cwd)
    const env = { ...quietEnv(cwd), NX_DAEMON: 'false' }
    for (let time = 0; time < 2; time++) {
      const { code, stdout, stderr } = await run(['sh', '-c', command], { cwd, env })
      expect(code, stdout + stderr).toBe(0)
    }
    expect(read(cwd, 'runs')).toBe('x')
    expect((await sampledRun(cwd, command)).parse).toMatchObject({ file: 'lib.cjs' })
    expect(read(cwd, 'runs')).toBe('xx')
  },
)

const BENCH = { 'bench.cjs': `const { parse } = require('./lib.cjs')\n${CALLS}` }

test.for([
  ['a cache that the first run fills', 'test -e done || { node bench.cjs; : > done; }'],
  ['a cache that is full already', 'echo "bench: cache hit"'],
  ['a script that is missing', 'npm run bench --if-present'],
])('a command with %s is not judged', async ([, command], context) => {
  needSampler(context, 'timer')
  const [result] = (await glance(await twoSides([], BENCH), command)).results
  expect(result).toMatchObject({ verdict: 'inconclusive', notJudged: "None of the project's code ran." })
  expect(codes(result)).toContain('nothing-ran')
})
