import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Suspect } from '../verdict/result.js'
import { pathInside } from './repository.js'
import { runGit } from './run.js'

/** Lines of the new file, counted from 1. A deletion lies between two lines, as in 4.5. */
type Span = [first: number, last: number]

/** Sets `touched` on each suspect whose source is in the head's checkout. */
export async function markTouched(suspects: Suspect[], baseTree: string, headTree: string): Promise<void> {
  const changes = new Map<string, Span[]>()
  for (const suspect of suspects) {
    const file = suspect.file && pathInside(headTree, resolve(headTree, suspect.file))
    if (!file || !suspect.line || !existsSync(join(headTree, file))) continue
    if (!changes.has(file)) changes.set(file, await changedLines(join(baseTree, file), join(headTree, file)))
    const start = suspect.line
    const end = lastLineOf(readFileSync(join(headTree, file), 'utf8').split('\n'), start)
    suspect.touched = changes.get(file)!.some(([first, last]) => first <= end && last >= start)
  }
}

async function changedLines(before: string, after: string): Promise<Span[]> {
  if (!existsSync(before)) return [[1, Infinity]]
  const flags = ['--no-index', '--unified=0', '--inter-hunk-context=0', '--ignore-space-at-eol', '--text']
  const plain = ['--no-color', '--no-ext-diff', '--no-textconv']
  const { stdout } = await runGit(join(after, '..'), ['diff', ...flags, ...plain, '--', before, after])
  return [...stdout.toString().matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))? @@/gm)].map(([, from, length = '1']) => {
    const [first, count] = [Number(from), Number(length)]
    return count === 0 ? [first + 0.5, first + 0.5] : [first, first + count - 1]
  })
}

/** Where the function that starts at `line` ends, going by indentation, which works in any language. */
function lastLineOf(lines: string[], line: number): number {
  const depth = (lines[line - 1] ?? '').search(/\S/)
  let last = line
  for (let index = line; index < lines.length; index++) {
    const text = lines[index].trim()
    if (text === '' || /^(#|\/\/)/.test(text)) continue
    const indent = lines[index].search(/\S/)
    if (indent > depth || /^\{$|^[)}\]>].*(\{|=>)$/.test(text)) last = index + 1
    else return indent === depth && /^[)}\]]/.test(text) ? index + 1 : last
  }
  return last
}
