// Matches the benchmarks that the two sides declared.
import type { Pair } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'

export interface Matched<T> {
  both: Map<string, Pair<T>>
  added: string[]
  removed: string[]
}

/** A benchmark goes by its own name. Namesakes gain their script if that tells them apart, or else a number. */
export function matchDeclared(sides: Pair<Declared[]>): Matched<Declared> {
  const inSeveralScripts = new Set<string>()
  for (const declared of [sides.base, sides.head]) {
    const scripts = new Map<string, string>()
    for (const { name, script } of declared) {
      if ((scripts.get(name) ?? script) !== script) inSeveralScripts.add(name)
      scripts.set(name, script)
    }
  }
  const named = (declared: Declared[]): Map<string, Declared> => {
    const byName = new Map<string, Declared>()
    for (const each of declared) {
      const name = inSeveralScripts.has(each.name) ? `${each.script} > ${each.name}` : each.name
      byName.set(freeName(name, byName), each)
    }
    return byName
  }
  return matchByName({ base: named(sides.base), head: named(sides.head) })
}

export function freeName(name: string, taken: { has(name: string): boolean }): string {
  let free = name
  for (let count = 2; taken.has(free); count++) free = `${name} (${count})`
  return free
}

export function matchByName<T>({ base, head }: Pair<Map<string, T>>): Matched<T> {
  const shared = [...head.keys()].filter((name) => base.has(name))
  return {
    both: new Map(shared.map((name) => [name, { base: base.get(name)!, head: head.get(name)! }])),
    added: [...head.keys()].filter((name) => !base.has(name)),
    removed: [...base.keys()].filter((name) => !head.has(name)),
  }
}
