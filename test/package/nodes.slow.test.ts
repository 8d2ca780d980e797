import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { judge } from '../run/support.js'
import { needNode, NODE_VERSIONS } from '../support/needs.js'
import { libraryCode, twoSides } from '../support/packages.js'
import { folder, root, run } from '../support/run.js'
import { QUICK_START } from '../support/slowdown.js'

const LOGS = '  for (let at = 1; at < 60_000; at++) sum += Math.log(at + sum)'

describe.for(NODE_VERSIONS)('Node %s', (version) => {
  test('the demo skips what its edit does not reach, blames the line and writes a report', async (context) => {
    const node = needNode(context, version)
    const cwd = folder()
    const env = { ...QUICK_START, PATH: `${dirname(node)}:${process.env.PATH}` }
    const demo = [node, join(root, 'examples/demo/run.mjs'), 'report.html', '--threshold=50%']
    const { code, stdout, stderr } = await run(demo, { cwd, env })
    expect(code, stdout + stderr).toBe(0)
    expect(stdout).toMatch(
      /yes .*split CSV.*skipped[^]*yes .*tokenize.*skipped[^]*yes .*slower[^]*yes .*blamed/,
    )
    expect(stdout).toMatch(/parseReturnStatement .*acorn\.mjs:\d+[^]*▶ .*for \(var at/)
    expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('parseReturnStatement')
  })

  test('a new loop of Math.log is blamed on its function', async (context) => {
    const suite = `import { Bench } from 'tinybench'
      import lib from './lib.cjs'
      new Bench().add('both', () => lib.parse() + lib.format()).run()`
    const slowed = libraryCode(1).replace('  return sum', `${LOGS}\n$&`)
    const sides = await twoSides(['tinybench@6.2.5'], { 'suite.mjs': suite }, { 'lib.cjs': slowed })
    const { byName } = await judge(sides, 'node suite.mjs', {}, needNode(context, version))
    expect(byName.both.verdict).toBe('slower')
    expect(byName.both.suspects[0]).toMatchObject({ symbol: 'parse', file: 'lib.cjs' })
    expect(byName.both.suspects[0].lines[0].line).toBe(slowed.split('\n').indexOf(LOGS) + 1)
  })
})
