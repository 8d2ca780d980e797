import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

const LOOK_MS = 40

/** The cores that this process may use. Linux only. */
export function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0'
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number)
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset)
  })
}

/** The allowed core that is idlest right now. Ties are drawn by lot, so that parallel jobs spread out. */
export async function quietestCore(): Promise<number> {
  const cores = allowedCores()
  if (cores.length === 1) return cores[0]
  const before = idleTicks()
  await sleep(LOOK_MS)
  const after = idleTicks()
  const scores = cores.map((core) => (after.get(core) ?? 0) - (before.get(core) ?? 0) + 1.5 * Math.random())
  return cores[scores.indexOf(Math.max(...scores))]
}

function idleTicks(): Map<number, number> {
  const rows = readFileSync('/proc/stat', 'utf8').matchAll(/^cpu(\d+) \d+ \d+ \d+ (\d+)/gm)
  return new Map([...rows].map(([, core, idle]) => [Number(core), Number(idle)]))
}
