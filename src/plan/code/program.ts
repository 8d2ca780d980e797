// The project's code in one side of a comparison. A script is parsed only when something is asked about it.
import { pathToFileURL } from 'node:url'
import { TREE, type Script, type Stretch, type Trace } from '../../model/trace.js'
import { effectsOf, type Effect } from './effects.js'
import {
  ANY_MEMBER,
  forwardedBy,
  IMPLICIT,
  Links,
  METHOD,
  STEADY_MEMBER,
  type Name,
  type Use,
  type Uses,
} from './links.js'
import { outlineOf, type Outline, type Unit } from './outline.js'
import { variablesOf, type Variable } from './scopes.js'
import type { Node } from './syntax.js'

interface Linked {
  variables: Map<Node, Variable>
  links: Links
}

/** The names whose values, and those whose results, have been followed. */
type Seen = Record<'values' | 'results', Set<Name>>

const newSeen = (): Seen => ({ values: new Set(), results: new Set() })

export class Program {
  /** By hash. */
  readonly scripts = new Map<string, Script>()
  readonly #trace: Trace
  readonly #outlines = new Map<string, Outline | undefined>()
  readonly #scriptOf = new Map<Unit, Script>()
  readonly #ran = new Map<Stretch, Unit[]>()
  #linked: Map<Script, Linked> | undefined
  readonly #holds = new Map<Name, Name[]>()

  constructor(trace: Trace) {
    this.#trace = trace
    for (const { loaded } of trace.threads.flatMap(({ stretches }) => stretches))
      for (const script of loaded) this.scripts.set(script.hash, script)
  }

  /** Undefined if the parser does not know its syntax. */
  outlineOf({ hash, isModule }: Script): Outline | undefined {
    if (!this.#outlines.has(hash)) {
      const { tree, texts } = this.#trace
      const spellings = [
        pathToFileURL(tree).href,
        JSON.stringify(tree).slice(1, -1),
        tree.replaceAll('\\', '/'),
      ]
      const portable = (text: string): string =>
        spellings.reduce((result, each) => result.replaceAll(each, TREE), text)
      const outline = outlineOf(texts.get(hash)!, { isModule }, portable)
      this.#outlines.set(hash, outline)
      for (const unit of outline?.units ?? []) this.#scriptOf.set(unit, this.scripts.get(hash)!)
    }
    return this.#outlines.get(hash)
  }

  scriptOf(unit: Unit): Script {
    return this.#scriptOf.get(unit)!
  }

  /** Whether the parser knows the syntax of every script. */
  get isReadable(): boolean {
    return [...this.scripts.values()].every((script) => this.outlineOf(script))
  }

  ranIn(stretch: Stretch): Unit[] {
    if (!this.#ran.has(stretch)) {
      const outlineOf = (hash: string): Outline | undefined => this.outlineOf(this.scripts.get(hash)!)
      const thread = this.#trace.threads.find(({ stretches }) => stretches.includes(stretch))!
      const unknown = stretch.ranAll ? thread.stretches.flatMap(({ loaded }) => loaded) : []
      this.#ran.set(stretch, [
        ...stretch.loaded.flatMap(({ hash }) => outlineOf(hash)?.top ?? []),
        ...[...stretch.ran].flatMap(([hash, { functions }]) =>
          functions.flatMap((range) => outlineOf(hash)?.unitsAt(...range) ?? []),
        ),
        ...unknown.flatMap(({ hash }) => outlineOf(hash)?.units ?? []),
      ])
    }
    return this.#ran.get(stretch)!
  }

  /**
   * What the functions of these stretches, and those `given`, may come to call or open. A branch that was not taken
   * may call all that it names. So may the rest of their code, but of a property there the run has shown what
   * it usually holds, and its namesakes are only `guessed`.
   */
  namedBy(stretches: Stretch[], given: Unit[]): { named: Set<Name>; guessed: Name[] } {
    const ran = new Set(stretches.flatMap((stretch) => this.ranIn(stretch)))
    const guessed: Name[] = []
    const sure: Use[] = []
    const [called, passed] = [newSeen(), newSeen()]
    for (const unit of ran) {
      const { hash } = this.scriptOf(unit)
      const untaken = stretches.flatMap((stretch) =>
        stretch.ranAll ? [[0, Infinity]] : (stretch.ran.get(hash)?.untaken ?? []),
      )
      const within = untaken.filter(([start, end]) => start < unit.node.end && end > unit.node.start)
      for (const site of this.#usesOf(unit).sites) {
        if (within.some(([start, end]) => start < site.end && end > site.start)) {
          sure.push(site)
          continue
        }
        for (const name of this.#follow(
          [site.name],
          site.isCalled ? called : passed,
          (each) => typeof each !== 'string',
        )) {
          if (isUnit(name)) sure.push({ ...site, name })
          else if (
            typeof name === 'string' &&
            name !== STEADY_MEMBER &&
            (site.isCalled || name !== ANY_MEMBER)
          )
            guessed.push(name)
        }
      }
    }
    return { named: this.#closure(ran, sure, given), guessed }
  }

  /** All that these names may lead to, through any function but those that `ran`. */
  reachedFrom(names: Name[], ran: Set<Unit>): Set<Name> {
    return this.#closure(
      ran,
      names.map((name) => ({ name, isCalled: true })),
      [],
    )
  }

  #closure(ran: Set<Unit>, start: Pick<Use, 'name' | 'isCalled'>[], given: Unit[]): Set<Name> {
    const [called, passed, units] = [newSeen(), newSeen(), new Set(given)]
    const add = ({ name, isCalled }: Pick<Use, 'name' | 'isCalled'>): void => {
      for (const each of this.#follow([name], isCalled ? called : passed)) if (isUnit(each)) units.add(each)
    }
    start.forEach(add)
    for (const unit of units) if (!ran.has(unit)) this.#usesOf(unit).sites.forEach(add)
    // Only what is called matters among the members that cannot be named.
    passed.values.delete(ANY_MEMBER)
    if (called.values.has(STEADY_MEMBER)) called.values.add(ANY_MEMBER)
    return new Set([...called.values, ...passed.values, ...units])
  }

  /** The functions that these gave to others, which may keep them, and those that the language itself calls. */
  handedOverBy(units: Unit[]): Unit[] {
    // A class of Node's or of a package calls the methods of those that extend it.
    const overrides = [...this.#link().values()]
      .flatMap(({ links }) => links.subclasses)
      .filter(({ parent }) => !this.#follow(parent).some(isUnit))
    const given = [
      IMPLICIT,
      ...overrides.flatMap(({ methods }) => methods),
      ...units.flatMap((unit) => this.#usesOf(unit).hands),
    ]
    return this.#follow(given, newSeen(), (name) => !isUnit(name))
      .filter(isUnit)
      .filter((unit) => !forwardedBy(unit))
  }

  methods(): Unit[] {
    return this.#follow([METHOD], newSeen(), (name) => !isUnit(name))
      .filter(isUnit)
      .filter((unit) => !forwardedBy(unit))
  }

  /** The functions that a property or an export may hold. */
  members(): Unit[] {
    this.#link()
    const named = [...this.#holds.keys()].filter((name) => typeof name === 'string')
    return this.#follow(named).filter(isUnit)
  }

  readBy(units: Unit[]): Set<Name> {
    return new Set(this.#follow(units.flatMap((unit) => this.#usesOf(unit).reads)))
  }

  effectsOf(unit: Unit): Effect[] {
    const { variables } = this.#link().get(this.scriptOf(unit))!
    return effectsOf(unit, variables).filter(({ unless }) => unless === undefined || !this.#holds.has(unless))
  }

  #usesOf(unit: Unit): Uses {
    return this.#link().get(this.scriptOf(unit))!.links.uses.get(unit)!
  }

  /** These names and all that they may hold, apart from those in `seen`, which gains them. */
  #follow(names: Name[], seen: Seen = newSeen(), opens = (_: Name): boolean => true): Name[] {
    this.#link()
    const found: Name[] = []
    const queue = names.map((name): [Name, isResult: boolean] => [name, false])
    for (const [name, isResult] of queue) {
      const known = isResult ? seen.results : seen.values
      if (known.has(name)) continue
      known.add(name)
      if (typeof name === 'object' && 'resultOf' in name) queue.push([name.resultOf, true])
      else if (!isResult || (typeof name === 'string' && !opens(name))) found.push(name)
      if (isResult && isUnit(name)) for (const value of this.#usesOf(name).returns) queue.push([value, false])
      if (opens(name)) for (const held of this.#holds.get(name) ?? []) queue.push([held, isResult])
    }
    return found
  }

  #link(): Map<Script, Linked> {
    if (this.#linked) return this.#linked
    this.#linked = new Map()
    for (const script of this.scripts.values()) {
      const outline = this.outlineOf(script)
      if (!outline) continue
      const variables = variablesOf(outline, script.isModule)
      const links = new Links(script.name, outline, variables)
      this.#linked.set(script, { variables, links })
      for (const [name, values] of links.holds)
        this.#holds.set(name, this.#holds.get(name)?.concat(values) ?? values)
    }
    return this.#linked
  }
}

export function isUnit(name: Name): name is Unit {
  return typeof name === 'object' && 'node' in name
}
