import { HotdiffError } from '../../errors.js'
import { parseSpindumpLine } from '../../formats/apple/spindump-line.js'
import { corrupt } from '../../formats/format.js'
import { printable } from '../../io/printable.js'
import { banner, treeLines } from './spindump-lines.js'
import { callTree, selectRuns, type Place, type Run, type View } from './tree.js'

const TIMELINE = /^Timeline format: /i
const THREAD = /^\s+Thread\s(0x|<multiple>)/i
const BINARY = /^Spindump binary format/i

export function isTimeline(lines: string[]): boolean {
  return lines.some((line) => TIMELINE.test(line))
}

/** Applies a view to a timeline report that has no binary data. Only its call trees are rewritten. */
export function reformatTimeline(lines: string[], view: View, name: string): string {
  if (view.byProcess || view.priority !== undefined || view.pids || view.target) {
    throw new HotdiffError(
      'bad-option',
      `${name} has no binary data of hotdiff's, so only its call trees can change. Leave out the options that choose or group processes and threads.`,
    )
  }
  const output: string[] = []
  for (let at = 0; at < lines.length && !BINARY.test(lines[at]); at++) {
    const line = lines[at]
    output.push(TIMELINE.test(line) ? banner(view.timeline) : line.split('\t').map(printable).join('\t'))
    if (!THREAD.test(line)) continue
    const first = at + 1
    while (lines[at + 1]?.trim() && !THREAD.test(lines[at + 1])) at++
    const runs = runsOf(lines.slice(first, at + 1), (offset) =>
      corrupt(name, `line ${first + offset + 1} does not fit its call tree`),
    )
    for (const text of treeLines(callTree(selectRuns(runs, view), view), view.timeline)) output.push(text)
  }
  return `${output.join('\n').trimEnd()}\n`
}

function runsOf(lines: string[], fault: (offset: number) => Error): Run[] {
  const runs: Run[] = []
  const open: { column: number; place: Place; run: Run; self: number }[] = []
  let change: string | undefined
  const close = (column: number): void => {
    while (open.length > 0 && open.at(-1)!.column >= column) {
      const { run, self } = open.pop()!
      if (self > 0) runs.push({ ...run, count: self })
    }
  }
  for (const [offset, line] of lines.entries()) {
    const parsed = parseSpindumpLine(line)
    if (!parsed) {
      change = /^\s*<(.*)>\s*$/.exec(line)?.[1]
      if (change === undefined) throw fault(offset)
      continue
    }
    const [, star, body, first] = /^ +(\*?)\d+ +(.*?) (\d+)(?:-\d+)?\s*$/.exec(line) ?? []
    close(parsed.column)
    if (!body || (open.length > 0 && (open.at(-1)!.self -= parsed.count) < 0)) throw fault(offset)
    const text = printable(parsed.state ? body.slice(0, -parsed.state.length - 3) : body)
    const place = { text, kernel: star === '*' }
    const path = [...open.map((above) => above.place), place]
    const run = { path, state: parsed.state ?? '', first: Number(first), count: parsed.count, change }
    open.push({ column: parsed.column, place, run, self: parsed.count })
    change = undefined
  }
  close(0)
  return runs.sort((a, b) => a.first - b.first)
}
