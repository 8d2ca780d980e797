import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { baselinesIn, copyExample, slowChecksum } from '../../support/example.js'
import { installPacked, pinned } from '../../support/packed.js'
import { run } from '../../support/run.js'

let installation
beforeAll(async () => void (installation = await installPacked(['jest@30.5.2', pinned('tinybench')])))

const jest = ['../node_modules/jest/bin/jest.js', '--testTimeout=20000']

test.for([
  { name: 'node-test', args: ['--test'], update: [[], { HOTDIFF_UPDATE: '1' }] },
  { name: 'jest', args: jest, update: [['-u'], {}] },
  { name: 'tinybench', args: ['bench.js'], update: [[], { HOTDIFF_UPDATE: '1' }] },
])(
  'the $name example passes, regresses, names the function, updates and passes',
  async ({ name, args, update }) => {
    const cwd = copyExample(name, installation)
    const go = async (more = [], env = {}) => {
      const { code, stdout, stderr } = await run([process.execPath, ...args, ...more], {
        cwd,
        env: { NO_COLOR: '1', ...env },
      })
      return { code, output: stdout + stderr }
    }
    const passes = { code: 0, output: expect.any(String) }
    expect(await go()).toEqual(passes)
    const stored = baselinesIn(cwd)
    expect(Object.values(stored)).toEqual([expect.not.stringMatching(/node_modules/)])

    const line = slowChecksum(join(cwd, 'orders.js'))
    const failed = await go()
    expect(failed).toEqual({
      code: 1,
      output: expect.stringMatching(new RegExp(`old total:\\n.* checksum +orders.js:${line} `)),
    })
    const report = join(cwd, /\.hotdiff\/\S+\.html/.exec(failed.output)[0])
    expect(existsSync(report) && readFileSync(report, 'utf8')).toContain('checksum')
    expect(baselinesIn(cwd)).toEqual(stored)

    expect(await go(...update)).toEqual(passes)
    expect(await go([], { CI: 'true' })).toEqual(passes)
  },
)
