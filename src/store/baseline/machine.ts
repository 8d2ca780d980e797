import { cpus } from 'node:os'

/** The stable properties that decide a machine's speed. None of them identifies a host or a person. */
export interface Machine {
  platform: string
  arch: string
  cpu: string
  /** Node's major version. */
  node: number
}

export function thisMachine(): Machine {
  const cpu = cpus()[0]?.model.replace(/\s+/g, ' ').trim() || 'unknown'
  return { platform: process.platform, arch: process.arch, cpu, node: parseInt(process.versions.node) }
}

/** How the baseline's machine differs from this one, as phrases. */
export function machineDifferences(stored: Machine, here: Machine): string[] {
  const labels = { platform: 'system', arch: 'architecture', cpu: 'CPU', node: 'Node' }
  return (Object.keys(labels) as (keyof Machine)[])
    .filter((field) => stored[field] !== here[field])
    .map((field) => `${labels[field]} ${stored[field]}, now ${here[field]}`)
}
