import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { judge } from '../run/support.js'
import { needNode, NODE_VERSIONS } from '../support/needs.js'
import { libraryCode, twoSides } from '../support/packages.js'
import { folder, root, run } from '../support/run.js'

const LOGS = '  for (let at = 1; at < 60_000; at++) sum += Math.log(at + sum)'

describe.for(NODE_VERSIONS)('Node %s', (version) => {
  test('the demo gives its verdict, and blames its line', async (context) => {
    const node = needNode(context, version)
    const env = { PATH: `${dirname(node)}:${process.env.PATH}` }
    const demo = [node, join(root, 'examples/demo/run.mjs'), join(folder(), 'report.html')]
    const { code, stdout, stderr } = await run(demo, { env })
    expect(code, stdout + stderr).toBe(0)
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
