// Finds the functions that allocate leaked objects, the line that does it, and what holds the objects.
import type { Origins } from '../model/memory.js'
import type { Pair } from '../model/pair.js'
import { frameKey } from '../profile/builder.js'
import { ANONYMOUS, type Frame } from '../profile/model.js'
import { isScaffolding, packageOf } from '../profile/origin.js'
import { isOwnFile } from '../package.js'
import { isTopLevel, describeAnonymous } from '../symbols/function-text.js'
import { ScriptResolver, type MapSupplier } from '../symbols/script.js'
import { mapKey } from '../symbols/vitest-maps.js'
import type { DiffLine, Suspect } from '../verdict/result.js'
import { sum } from '../verdict/summary.js'
import { Edits } from './edits.js'
import { excerptOf } from './lines.js'
import { withSources } from './suspect-source.js'

const MOST_SUSPECTS = 3
/** The least share of the leaked bytes that makes a function a suspect, if it was edited and if it was not. */
const LEAST_SHARE = { edited: 0.01, other: 0.1 }
const MAKES_SOMETHING =
  /\bnew |[=(,:>]\s*[{[`]|return [{[`]|\.(alloc\w*|from|map|slice|concat|split|repeat|parse|push|add|set)\(|=>/

/** `leaked` is the bytes for each call. A suspect's `change` is its share of them. */
export async function leakSuspects(
  { stacks, holder, maps }: Origins,
  leaked: number,
  roots: Pair<string>,
  otherMaps?: MapSupplier,
): Promise<Suspect[]> {
  const byPath = new Map(Object.entries(maps).map(([url, map]) => [mapKey(url), map]))
  const resolver = new ScriptResolver(roots.head, (url) => otherMaps?.(url) ?? byPath.get(mapKey(url)))
  const makers = new Map<string, { frames: Frame[]; bytes: number }>()
  for (const { frames: all, bytes } of stacks.toSorted((a, b) => b.bytes - a.bytes)) {
    const placed = all
      .filter(({ start: [url] }) => !isOwnFile(mapKey(url)))
      .map(({ name, start }) => resolver.place(name, ...start))
      .filter((frame) => !isScaffolding(frame))
    // What a package allocates is charged to the project's function that called it.
    const frames = placed.slice(
      Math.max(
        0,
        placed.findIndex(({ dso }) => !packageOf(dso)),
      ),
    )
    if (frames.length === 0) continue
    const known = makers.get(frameKey(frames[0]))
    makers.set(frameKey(frames[0]), { frames: known?.frames ?? frames, bytes: bytes + (known?.bytes ?? 0) })
  }
  const total = sum([...makers.values()].map(({ bytes }) => bytes))
  const edits = new Edits(roots)
  const edited = new Set<object>()
  for (const maker of makers.values())
    if ((await edits.of(maker.frames[0].file))?.touches(maker.frames[0])) edited.add(maker)
  // An edited function needs a smaller share. If it keeps objects that others allocate, only the growth of
  // its own list is charged to it.
  const main = [...makers.values()]
    .filter((maker) => maker.bytes > LEAST_SHARE[edited.has(maker) ? 'edited' : 'other'] * total)
    .sort((a, b) => Number(edited.has(b)) - Number(edited.has(a)) || b.bytes - a.bytes)
  const suspects: Suspect[] = []
  for (const { frames, bytes } of main.slice(0, MOST_SUSPECTS)) {
    const [frame] = frames
    const { symbol, dso, file, line } = frame
    const change = bytes / total
    const edit = await edits.of(file)
    const rows = edit?.rowsOf(frame) ?? []
    const made = lineThatMakes(rows, holder?.words ?? [])
    const place = symbol === ANONYMOUS && edit && describeAnonymous(frame, edit.lines)
    const touched = edit?.touches(frame)
    suspects.push({
      symbol,
      dso,
      file,
      line,
      ...(place && { label: place.within ? `${place.role} in ${place.within}` : place.role }),
      change,
      base: 0,
      head: Math.round(change * leaked),
      significant: true,
      ...(touched !== undefined && { touched }),
      path: frames
        .filter((each, at) => at === 0 || !isTopLevel(each))
        .map((each) => each.symbol)
        .reverse(),
      ...(made !== undefined && {
        lines: [{ file: file!, line: made, change }],
        diff: excerptOf(rows, [made]),
      }),
    })
  }
  if (holder && suspects.length > 0)
    suspects[0].causes = [
      { code: 'retained-by', message: `What it makes is held by ${holder.path.join(' → ')}.` },
    ]
  return withSources(suspects, roots.head)
}

/**
 * V8 reports only the function. This guesses the line: among those that allocate, the one that mentions the
 * most words from the leaked objects.
 */
function lineThatMakes(rows: DiffLine[], words: string[]): number | undefined {
  const scoreOf = ({ text, mark }: DiffLine): number =>
    words.filter((word) => text.split(/[^\w$]+/).includes(word)).length + (mark === '+' ? 0.5 : 0)
  const makers = rows.filter(({ mark, text }) => mark !== '-' && MAKES_SOMETHING.test(text))
  const [best] = makers.toSorted((a, b) => scoreOf(b) - scoreOf(a))
  return best && (makers.length === 1 || scoreOf(best) > 0) ? best.line : undefined
}
