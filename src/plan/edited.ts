// Finds the edited functions in the source files. The code that ran may have been compiled from them.
import { resolve } from 'node:path'
import type { Case } from '../model/case.js'
import { onBoth, type Pair } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'
import { ANONYMOUS } from '../profile/model.js'
import { readSource } from '../symbols/source-text.js'
import { outlineOf, type Outline, type Unit } from './code/outline.js'
import { syntaxOf } from './code/syntax.js'
import type { Reach } from './reach.js'

export function editedIn(file: string, trees: Pair<string>): Unit[] {
  const changed = outlineIn(trees.head, file)?.changedFrom(outlineIn(trees.base, file)) ?? []
  return [...new Set(changed.map(named))].filter(({ parent }) => parent)
}

export function outlineIn(tree: string, file: string): Outline | undefined {
  const syntax = syntaxOf(file)
  const text = syntax && readSource(resolve(tree, file))?.text
  return text ? outlineOf(text, syntax) : undefined
}

/** Returns a function that gives a benchmark's `edits` and `soleEdit`. */
export function editsByCase(reach: Reach): (declared: Pair<Declared>) => Pick<Case, 'edits' | 'soleEdit'> {
  const trees = onBoth((side) => reach.sides[side].trace.tree)
  let places: NonNullable<Case['soleEdit']>[] | undefined
  return (declared) => {
    const { units, isAll } = reach.editsIn(declared)
    const [first, ...others] = new Set(units.map(named))
    const edits = [...new Set([...units, ...units.map(named)].map(({ name }) => name))]
    if (!isAll || !first?.parent || others.length > 0) return { edits }
    places ??= reach.files.flatMap((file) =>
      editedIn(file, trees).map(({ name, node }) => ({ symbol: name, file, line: node.loc.start.line })),
    )
    const namesakes = places.filter(({ symbol }) => symbol === first.name)
    return { edits, ...(namesakes.length === 1 && { soleEdit: namesakes[0] }) }
  }
}

/** An edit of an anonymous function counts as an edit of the nearest named function around it. */
function named(unit: Unit): Unit {
  return unit.name === ANONYMOUS ? named(unit.parent!) : unit
}
