// Finds the edited functions that no case ran.
import { join } from 'node:path'
import type { Change, Stretch } from '../model/trace.js'
import { ScriptResolver } from '../symbols/script.js'
import { lineStartsOf, positionOf } from '../symbols/source-text.js'
import type { Unit } from './code/outline.js'
import { editedIn } from './edited.js'
import type { SideReach } from './side-reach.js'

interface Place {
  symbol: string
  file: string
  line: number
}

const INLINE_MAP = /\/\/# sourceMappingURL=data:[^,]*base64,([\w+/=]+)[\s}]*$/

/**
 * `unjudged` are the turns of the benchmarks that got no verdict. Functions in files that were loaded come
 * first.
 */
export function unmeasuredIn(head: SideReach, unjudged: Set<string>, { trees, files }: Change): Place[] {
  const edited = files.flatMap((file) => editedIn(file, trees).map((unit) => ({ file, unit })))
  if (edited.length === 0) return []
  const stretches = head.trace.threads.flatMap((thread) => thread.stretches)
  const ran = placesOf(
    head,
    stretches.filter(({ turn }) => turn === undefined || !unjudged.has(turn)),
  )
  const loaded = new Set(ran.map(({ file }) => file))
  // Built code that has no source map can still be matched by the names of its functions.
  const elsewhere = new Set(
    ran.flatMap(({ symbol, file, isMapped }) => (isMapped || files.includes(file) ? [] : symbol)),
  )
  const hasRun = (file: string, { name, node, holder }: Unit): boolean => {
    const [first, last] = [
      Math.min(node.loc.start.line, holder!.key?.loc.start.line ?? Infinity),
      node.loc.end.line,
    ]
    if (!loaded.has(file)) return elsewhere.has(name)
    const isIt = ({ isMapped, line, symbol }: (typeof ran)[0]): boolean =>
      isMapped ? line >= first && line <= last : symbol === name
    return ran.some((place) => place.isFunction && place.file === file && isIt(place))
  }
  return edited
    .filter(({ file, unit }) => !hasRun(file, unit))
    .map(({ file, unit }) => ({ symbol: unit.name, file, line: unit.node.loc.start.line }))
    .sort((a, b) => Number(loaded.has(b.file)) - Number(loaded.has(a.file)))
}

/** Where the functions that ran are in the source. */
function placesOf(
  head: SideReach,
  stretches: Stretch[],
): (Place & { isMapped: boolean; isFunction: boolean })[] {
  const { tree, texts } = head.trace
  const pathOf = (hash: string): string => join(tree, head.program.scripts.get(hash)!.name)
  const inline = new Map([...texts].map(([hash, text]) => [pathOf(hash), INLINE_MAP.exec(text)?.[1]]))
  const resolver = new ScriptResolver(tree, (path) => {
    const map = inline.get(path)
    return map ? (JSON.parse(Buffer.from(map, 'base64').toString()) as object) : undefined
  })
  const starts = new Map([...texts].map(([hash, text]) => [hash, lineStartsOf(text)]))
  return [...new Set(head.ranIn(stretches))].map((unit) => {
    const { hash, name } = head.program.scriptOf(unit)
    const { node, parent } = unit
    const { file = name, line = 0 } = resolver.place(
      '',
      pathOf(hash),
      ...positionOf(starts.get(hash)!, node.body.start ?? node.start),
    )
    return {
      symbol: unit.name,
      file,
      line,
      isMapped: file !== name || inline.get(pathOf(hash)) !== undefined,
      isFunction: parent !== undefined,
    }
  })
}
