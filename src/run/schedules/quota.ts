import { readFileSync } from 'node:fs'
import { posix } from 'node:path'

type Read = (path: string) => string

/** Reads a file that the Linux kernel provides. Returns an empty string if there is no such file. */
export function readIfThere(path: string): string {
  // Under Wine the files exist, but describe another process.
  if (process.platform !== 'linux') return ''
  try {
    return readFileSync(path, 'utf8')
  } catch {
    return ''
  }
}

/** How many cores' worth of time this process's cgroup and those above it allow. Infinity without a limit. */
export function cpuQuota(read: Read = readIfThere): number {
  const groups = [...read('/proc/self/cgroup').matchAll(/^\d+:([^:]*):(.*)$/gm)]
  const mounts = read('/proc/self/mountinfo').matchAll(
    /^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm,
  )
  const hasCpu = (list: string): boolean => list.split(',').includes('cpu')
  const quotas = [...mounts].flatMap(([, root, mountPoint, type, options]) => {
    const unified = type === 'cgroup2'
    const group = groups.find(([, controllers]) => (unified ? controllers === '' : hasCpu(controllers)))
    if (!group || !(unified || hasCpu(options))) return []
    return foldersDownTo(group[2], unescaped(root), unescaped(mountPoint)).map((folder) => {
      const [quota, period] = unified
        ? read(`${folder}/cpu.max`).split(' ')
        : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)]
      return Number(quota) / Number(period)
    })
  })
  // No limit reads "max" or -1.
  return Math.min(...quotas.filter((quota) => quota > 0))
}

/** In a container, the mount shows only the part of the tree below `root`. */
function foldersDownTo(group: string, root: string, mountPoint: string): string[] {
  const steps = posix.relative(root, group).split('/').filter(Boolean)
  if (steps[0] === '..') return [mountPoint]
  return [mountPoint, ...steps.map((_, at) => posix.join(mountPoint, ...steps.slice(0, at + 1)))]
}

function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)))
}
