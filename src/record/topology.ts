import { systemNames, systemText } from './events/system.js'

const CPUS = '/sys/devices/system/cpu'
const NODES = '/sys/devices/system/node'

const numbered = (folder: string, prefix: string): number[] =>
  systemNames(folder)
    .filter((name) => new RegExp(`^${prefix}\\d+$`).test(name))
    .map((name) => Number(name.slice(prefix.length)))
    .sort((a, b) => a - b)

/** This machine's cores and memory nodes, in the words of perf's header. Empty outside Linux. */
export function machineTopology(): string[] {
  const of = (cpu: number, name: string): string | undefined =>
    systemText(`${CPUS}/cpu${cpu}/topology/${name}`)
  const cpus = numbered(CPUS, 'cpu').filter((cpu) => of(cpu, 'core_id'))
  const siblings = (label: string, name: string): string[] =>
    [...new Set(cpus.map((cpu) => of(cpu, name)))].map((list) => `sibling ${label} : ${list}`)
  return [
    ...siblings('sockets', 'core_siblings_list'),
    ...siblings('threads', 'thread_siblings_list'),
    ...cpus.map(
      (cpu) => `CPU ${cpu}: Core ID ${of(cpu, 'core_id')}, Socket ID ${of(cpu, 'physical_package_id')}`,
    ),
    ...numbered(NODES, 'node').map(
      (node) => `node${node} cpu list : ${systemText(`${NODES}/node${node}/cpulist`)}`,
    ),
  ]
}
