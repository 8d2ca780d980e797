// Matches the benchmarks that the two sides declared.
import type { Pair } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'

export interface Matched<T> {
  both: Map<string, Pair<T>>
  added: string[]
  removed: string[]
}

/**
 * Matches benchmarks by name. Benchmarks with the same name are prefixed with their script if that tells them apart,
 * and are numbered otherwise.
 */
export function matchDeclared(
  sides: Pair<Declared[]>,
): Matched<Declared> & { formerNames: Map<string, string>; named: Pair<Map<string, Declared>> } {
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
  const [base, head] = [named(sides.base), named(sides.head)]
  const formerNames = renamesIn({ base, head })
  const newNames = new Map([...formerNames].map(([name, former]) => [former, name]))
  const renamed = new Map([...base].map(([name, each]) => [newNames.get(name) ?? name, each]))
  return { ...matchByName({ base: renamed, head }), formerNames, named: { base, head } }
}

/**
 * Recognises a renamed benchmark by its code. Code that several benchmarks share, as in a loop over inputs,
 * identifies none of them.
 */
function renamesIn({ base, head }: Pair<Map<string, Declared>>): Map<string, string> {
  const bearers = (side: Map<string, Declared>, mark: string): string[] =>
    [...side].flatMap(([name, { marks }]) => (marks?.includes(mark) ? name : []))
  const formerNames = new Map<string, string>()
  for (const [name, { marks = [] }] of [...head].filter(([each]) => !base.has(each))) {
    const isOwn = (mark: string): boolean =>
      mark !== '' && bearers(head, mark).length === 1 && bearers(base, mark).length === 1
    const formers = marks.filter(isOwn).flatMap((mark) => bearers(base, mark))
    const former = formers.find((each) => !head.has(each) && ![...formerNames.values()].includes(each))
    if (former !== undefined) formerNames.set(name, former)
  }
  return formerNames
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
