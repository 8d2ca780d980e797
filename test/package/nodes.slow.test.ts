import { readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { needNode, NODE_VERSIONS } from '../support/needs.js'
import { libraryCode } from '../support/packages.js'
import { repo } from '../support/repo.js'
import { FEWEST_PAIRS } from '../support/slowdown.js'
import { cli, folder, root, run } from '../support/run.js'

// Math.log runs in C, whose frames differ between builds of Node.
const LOGS = '  for (let at = 1; at < 60_000; at++) sum += Math.log(at + sum)'
const SUITE = `import { Bench } from 'tinybench'
  import lib from './lib.cjs'
  await new Bench({ time: 50, warmup: false }).add('parse', lib.parse).add('format', lib.format).run()`

// The demo below shows the same for the Node that runs the tests.
test.for(NODE_VERSIONS.filter((version) => version !== parseInt(process.versions.node)))(
  'on Node %s, a new loop is blamed, and a benchmark that does not reach it is skipped',
  async (version, context) => {
    const node = needNode(context, version)
    const files = { 'suite.mjs': SUITE, 'lib.cjs': libraryCode(1), '.gitignore': 'node_modules\n' }
    const { path: cwd, env, write } = repo(files)
    symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'))
    const slowed = libraryCode(1).replace('  return sum', `${LOGS}\n$&`)
    write({ 'lib.cjs': slowed })
    const page = join(folder(), 'report.html')
    const flags = [
      '--no-install',
      '--threshold',
      '50%',
      FEWEST_PAIRS.flag,
      '--warmup',
      '30ms',
      '--format',
      'json',
      '--html',
      page,
    ]
    const { code, stdout, stderr } = await run(
      [node, cli, 'compare', 'main', ...flags, '--', 'node', 'suite.mjs'],
      {
        cwd,
        env: { ...env, PATH: `${dirname(node)}:${process.env.PATH}` },
      },
    )
    expect(code, stderr).toBe(1)
    const [parse, format] = ['parse', 'format'].map((name) =>
      JSON.parse(stdout).results.find((result) => result.name === name),
    )
    expect(format).toMatchObject({ verdict: 'same', basis: 'unreached' })
    expect(parse.verdict).toBe('slower')
    expect(parse.suspects[0]).toMatchObject({ symbol: 'parse', file: 'lib.cjs' })
    expect(parse.suspects[0].lines[0].line).toBe(slowed.split('\n').indexOf(LOGS) + 1)
    expect(readFileSync(page, 'utf8')).toContain('Math.log')
  },
)

test('the demo skips what its edit does not reach, blames the line and writes a report', async () => {
  const cwd = folder()
  const demo = [
    process.execPath,
    join(root, 'examples/demo/run.mjs'),
    'report.html',
    '--threshold=50%',
    FEWEST_PAIRS.flag,
  ]
  const { code, stdout, stderr } = await run(demo, { cwd })
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toMatch(
    /yes .*split CSV.*skipped[^]*yes .*tokenize.*skipped[^]*yes .*slower[^]*yes .*blamed/,
  )
  expect(stdout).toMatch(/parseReturnStatement .*acorn\.mjs:\d+[^]*▶ .*for \(var at/)
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('parseReturnStatement')
})
