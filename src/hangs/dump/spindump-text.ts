import { clipped, printable } from '../../io/printable.js'
import { plural } from '../../io/quantities.js'
import type { Dump } from './model.js'
import type { ProcessOutline, ThreadOutline } from './outline.js'
import { banner, range, treeLines } from './spindump-lines.js'
import type { View } from './tree.js'

const RULE = '-'.repeat(50)

/** A dump in the layout of spindump's reports. */
export function spindumpText(dump: Dump, processes: ProcessOutline[], view: View): string {
  const header = { ...dump.info.header, 'Report Version': `hotdiff ${dump.dump.version}` }
  const lines = [
    ...Object.entries(header).map(([key, value]) => entry(key, value)),
    ...dump.warnings.map(({ message }) => entry('Note', message)),
    '',
    RULE,
    banner(view.timeline),
    RULE,
    ...processes.flatMap((process) => processLines(process, view)),
    ...(processes.length === 0 ? ['', 'No samples to show.'] : []),
  ]
  return `${lines.join('\n')}\n`
}

function entry(key: string, value: string): string {
  return printable(`${`${key}:`.padEnd(17)} ${value}`)
}

function processLines(process: ProcessOutline, view: View): string[] {
  const { name, pid, command, idleThreads, threads } = process
  const idle = `${plural(idleThreads, 'idle work queue thread')} omitted`
  return [
    '',
    entry('Process', `${name} [${pid}]`),
    ...(command?.length ? [entry('Arguments', clipped(command.join(' '), 500))] : []),
    ...(idleThreads > 0 ? [entry('Note', idle)] : []),
    ...threads.flatMap((thread) => ['', heading(thread), ...treeLines(thread.tree, view.timeline)]),
    '',
    '  Binary Images:',
    ...process.images.map((image) => `    ${printable(image)}`),
  ]
}

function heading({ thread, samples, steps, priority, cpuTime }: ThreadOutline): string {
  const fields = [
    `  Thread ${thread ? `0x${thread.tid.toString(16)}` : '<multiple>'}`,
    thread?.name && `Thread name "${printable(thread.name)}"`,
    `${samples} ${samples === 1 ? 'sample' : 'samples'}${steps ? ` (${range(...steps)})` : ''}`,
    priority && `priority ${range(...priority)}`,
    cpuTime && `cpu time ${cpuTime < 1e6 ? '<0.001' : (cpuTime / 1e9).toFixed(3)}s`,
  ]
  return fields.filter(Boolean).join('    ')
}
