import type { RecordStats, ThreadCount } from '../../src/analyze/inventory.js'
import { printable } from '../../src/io/printable.js'
import { fixed } from '../../src/io/quantities.js'
import type { Task } from '../../src/profile/addresses.js'

const text = (lines: string[]): string => lines.map((line) => `${printable(line)}\n`).join('')
const right = (width: number, ...values: (string | number)[]): string =>
  values.map((value) => String(value).padStart(width)).join(' ')
const hex = (value: number): string => BigInt.asUintN(64, BigInt(value)).toString(16).padStart(8, '0')

export function headerText(header: Record<string, string>, topology: readonly string[] = []): string {
  const facts = Object.entries(header).map(([label, value]) => `# ${label} : ${value}`)
  return text(['# ========', ...facts, ...topology.map((line) => `# ${line}`), '# ========', '#'])
}

export function statsText({ records, events }: RecordStats, { skipEmpty = true } = {}): string {
  const total = Object.values(records).reduce((sum, count) => sum + count, 0)
  const line = (type: string, count: number): string => `${right(16, type)} events: ${right(10, count)}`
  return text([
    'Aggregated stats:',
    line('TOTAL', total),
    ...Object.entries(records).map(
      ([type, count]) => `${line(type, count)}  (${right(4, fixed((100 * count) / (total || 1), 1))}%)`,
    ),
    ...events.flatMap(({ event, samples, lost }) => [
      `${event} stats:`,
      line('SAMPLE', samples),
      ...(lost > 0 || !skipEmpty ? [line('LOST_SAMPLES', lost)] : []),
    ]),
  ])
}

export function tasksText(tasks: readonly (Task & { depth: number })[]): string {
  return text([
    `# ${right(8, 'pid', 'tid', 'ppid')}  comm`,
    ...tasks.flatMap(({ pid, tid, parent, comm, depth, mappings = [] }) => [
      `  ${right(8, pid, tid, parent)} |${' '.repeat(depth)}${comm}`,
      ...mappings.map(
        ({ start, end, permissions, offset, inode, path }) =>
          `${' '.repeat(32 + depth)}${hex(start)}-${hex(end)} ${permissions} ${hex(offset)} ${inode} ${path}`,
      ),
    ]),
  ])
}

export function threadCountsText(counts: readonly ThreadCount[]): string {
  return text([
    `# ${right(8, 'PID', 'TID')} ${right(16, 'Count')}  Name`,
    ...counts.map(({ pid, tid, count, event }) => `  ${right(8, pid, tid)} ${right(16, count)}  ${event}`),
  ])
}
