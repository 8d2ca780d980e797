// A "target" is a piece of changed code. Tests are chosen by how much of their time they spend in each
// target.
import { join } from 'node:path'
import type { Position, Work } from '../model/protocol.js'
import { lineStartsOf } from '../symbols/source-text.js'
import type { Unit } from './code/outline.js'
import type { SideReach } from './side-reach.js'

/** Some of the head's code. Paths are absolute, and positions are in the scripts that V8 compiled. */
export interface Target {
  /** Whether the function that starts at this position is part of the target. */
  holds(start: Position): boolean
  /** The target to use instead if no test is seen to spend time in this one. */
  wider?: Target
}

export interface Edits {
  targets: Target[]
  names: string[]
  /** Whether a package or top-level code changed, which can affect any test. */
  isWide: boolean
  /** Whether an edited function did this work. */
  did(work: Work[0]): boolean
}

/** `units` are the head's changed functions that ran. `packages` are the folders of the packages that differ. */
export function editsOf({ program, trace }: SideReach, units: Unit[], packages: string[]): Edits {
  const pathOf = (name: string): string => join(trace.tree, name).replaceAll('\\', '/')
  const wholes = new Map<string, Target>()
  function whole(name: string): Target {
    const path = pathOf(name)
    if (!wholes.has(path)) wholes.set(path, { holds: ([url]) => url === path })
    return wholes.get(path)!
  }
  const lineStarts = new Map<string, number[]>()
  function targetOf(unit: Unit): Target {
    const { name, hash } = program.scriptOf(unit)
    if (!unit.parent) return whole(name)
    if (!lineStarts.has(hash)) lineStarts.set(hash, lineStartsOf(trace.texts.get(hash)!))
    const [path, starts, { start, body, loc }] = [pathOf(name), lineStarts.get(hash)!, unit.node]
    return {
      wider: whole(name),
      holds([url, line, column]) {
        const at = starts[line - 1] + column - 1
        // A runner that wraps a module shifts the columns of its first line.
        return url === path && ((at >= start && at < body.start) || (line === 1 && loc.start.line === 1))
      },
    }
  }
  const ends = new Set(units.map((unit) => `${pathOf(program.scriptOf(unit).name)} ${unit.node.end}`))
  return {
    targets: [...new Set([...units.map(targetOf), ...packages.map(whole)])],
    names: units.map(({ name }) => name),
    isWide: packages.length > 0 || units.some(({ parent }) => !parent),
    did: ({ path, end }) => ends.has(`${path} ${end}`),
  }
}
