import { expect, test } from 'vitest'
import { allowedCores, coresFor, freeCores } from '../../../src/run/schedules/cores.js'
import { prepareFiller } from '../../../src/run/schedules/filler.js'
import { cpuQuota } from '../../../src/run/schedules/quota.js'
import { needSampler } from '../../record/support.js'

const V2 = '30 1 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate'
const v1 = (root: string) =>
  `31 1 0:27 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n32 1 0:28 ${root} /cg/the\\040cpu rw - cgroup cgroup rw,cpu,cpuacct`

test.for([
  ['no cgroups', '', '', {}, Infinity],
  ['v2 without a limit', '0::/a', V2, { '/sys/fs/cgroup/a/cpu.max': 'max 100000\n' }, Infinity],
  ['v2 in a container', '0::/', V2, { '/sys/fs/cgroup/cpu.max': '150000 100000\n' }, 1.5],
  [
    'v2 under a tighter parent',
    '0::/a/b',
    V2,
    { '/sys/fs/cgroup/a/cpu.max': '200000 100000\n', '/sys/fs/cgroup/a/b/cpu.max': '400000 100000\n' },
    2,
  ],
  [
    'v1, of which the mount shows a part',
    '3:cpuset:/\n2:cpu,cpuacct:/docker/x/job',
    v1('/docker/x'),
    {
      '/cg/the cpu/cpu.cfs_quota_us': '-1\n',
      '/cg/the cpu/cpu.cfs_period_us': '100000\n',
      '/cg/the cpu/job/cpu.cfs_quota_us': '150000\n',
      '/cg/the cpu/job/cpu.cfs_period_us': '50000\n',
    },
    3,
  ],
] as const)('the CPU quota: %s', ([, groups, mounts, files, cores]) => {
  const all = { '/proc/self/cgroup': groups, '/proc/self/mountinfo': mounts, ...files }
  expect(cpuQuota((path) => all[path] ?? '')).toBe(cores)
})

test('jobs get distinct allowed cores, as many as there are', async () => {
  expect((await coresFor(10_000)).toSorted((a, b) => a - b)).toEqual(allowedCores())
  expect(await coresFor(1)).toHaveLength(1)
  await expect(coresFor(0)).rejects.toThrow(/whole number from 1 up, not 0/)
})

test('when every core is busy, one is still offered', async (context) => {
  needSampler(context, 'timer')
  const fillers = await Promise.all(allowedCores().map(prepareFiller))
  context.onTestFinished(async () => void (await Promise.all(fillers.map((filler) => filler.stop()))))
  for (const filler of fillers) filler.start()
  await expect.poll(freeCores, { timeout: 20_000 }).toHaveLength(1)
})
