import { cpSync, readlinkSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, test } from 'vitest'
import { canOwnNetwork } from '../../../src/run/schedules/abilities.js'
import { allowedCores } from '../../../src/run/schedules/cores.js'
import { runPair } from '../../../src/run/schedules/pair.js'
import { asOrdinaryUser, needSampler, SAMPLERS, totalOf } from '../../record/support.js'
import { folder, root, run } from '../../support/run.js'
import { burn, node, testSlicedSchedule } from './support.js'

describe('sliced, without the C library', () => testSlicedSchedule({ HOTDIFF_NATIVE_DIR: '/nowhere' }))

test.for(SAMPLERS)(
  "the %s sampler does not charge a side for the other's turns",
  async (sampler, context) => {
    needSampler(context, sampler)
    const side = node(burn(300))
    const pair = await runPair(side, side, { index: 0, schedule: 'sliced', sampling: { sampler } })
    for (const { profile, cpuTime } of [pair.base, pair.head]) {
      const cost = totalOf(await profile(), 'burn')
      expect(cost).toBeGreaterThan(100e6)
      expect(cost).toBeLessThan(1.4 * cpuTime)
    }
  },
)

describe('a network of its own', () => {
  const refused = 'this host refuses network namespaces'

  test.for(['concurrent', 'sliced'] as const)(
    'lets two sampled servers hold one port, under %s',
    async (schedule, context) => {
      needSampler(context, 'perf')
      if (!canOwnNetwork()) context.skip(refused)
      const cwd = folder()
      const server = (own: string, other: string) => ({
        ...node(`const fs = require('node:fs'), net = require('node:net')
        net.createServer((socket) => socket.end('${own}')).listen(38217, '127.0.0.1', () => {
          fs.writeFileSync('${own}', '')
          while (!fs.existsSync('${other}'));
          ${burn(100)}
          net.connect(38217, '127.0.0.1').on('data', (name) => process.stdout.write(name, () => process.exit()))
        })`),
        cwd,
      })
      const { base, head } = await runPair(server('a', 'b'), server('b', 'a'), {
        index: 0,
        schedule,
        ownNetwork: true,
        keepStdout: true,
        sampling: { sampler: 'perf' },
        timeout: 20_000,
      })
      expect([base, head].map(({ printed }) => printed[0].text)).toEqual(['a', 'b'])
      for (const { profile } of [base, head]) expect(totalOf(await profile(), 'burn')).toBeGreaterThan(30e6)
    },
  )

  test('leaves an ordinary user their ids, and pinning and perf sampling', async (context) => {
    needSampler(context, 'perf')
    const { cli, options } = asOrdinaryUser()
    const home = join(cli, '../../../..')
    if (home !== resolve(root)) cpSync(join(root, 'build'), join(home, 'build'), { recursive: true })
    const command =
      'i=0; while [ $i -lt 50000 ]; do i=$((i+1)); done; id -u; id -g; nproc; readlink /proc/self/ns/net'
    const cwd = folder({
      'main.mjs': `import { canOwnNetwork } from '${home}/build/src/run/schedules/abilities.js'
        import { runWorkload } from '${home}/build/src/run/workload/workload.js'
        import { obstacleTo } from '${home}/build/src/record/samplers/choose.js'
        if (!canOwnNetwork() || obstacleTo('perf', 'cpu')) process.exit(77)
        const options = { ownNetwork: true, keepStdout: true, cpu: ${allowedCores()[0]}, sampling: { sampler: 'perf' } }
        const { printed, profile } = await runWorkload({ command: '${command}' }, options)
        console.log(JSON.stringify([...printed.map(({ text }) => text), (await profile()).samples.period.length]))`,
    })
    const { code, stdout, stderr } = await run([process.execPath, 'main.mjs'], { cwd, ...options })
    if (code === 77) context.skip(`${refused} or perf events to an ordinary user`)
    expect(code, stderr).toBe(0)
    const [user, group, cores, network, samples] = JSON.parse(stdout)
    expect([user, group, cores].map(Number)).toEqual([
      options.uid ?? process.getuid!(),
      options.gid ?? process.getgid!(),
      1,
    ])
    expect(network).not.toBe(readlinkSync('/proc/self/ns/net'))
    expect(samples).toBeGreaterThan(5)
  })
})
