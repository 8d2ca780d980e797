// The project's code on one side of a comparison, with the links between its scripts. Scripts are parsed on
// demand.
import { pathToFileURL } from 'node:url'
import { TREE, type Range, type Script, type Stretch, type Trace } from '../../model/trace.js'
import { effectsOf, type Effect } from './effects.js'
import {
  ANY_MEMBER,
  forwardedBy,
  IMPLICIT,
  isResult,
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

/** A name from which to follow links, and whether it is called or only passed on. */
export type Lead = Pick<Use, 'name' | 'isCalled'>

/** The names that have been followed already: for the values that they hold, and for what calling them returns. */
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
   * The names that the functions which ran in these stretches, and the functions `given`, could call or open.
   * - A branch that was not taken could call anything that it mentions. Those names are in `named`.
   * - For code that did run, the trace has shown what a property usually holds. Other functions with the same
   *   property name are only `guessed`.
   * - Whatever a call may have returned is also only `guessed`.
   */
  namedBy(stretches: Stretch[], given: Unit[]): { named: Set<Name>; guessed: Lead[] } {
    const ran = new Set(stretches.flatMap((stretch) => this.ranIn(stretch)))
    const sure: Lead[] = given.map((name) => ({ name, isCalled: true }))
    const guessed: Lead[] = []
    const [called, passed] = [newSeen(), newSeen()]
    const isPlain = (name: Name): boolean => typeof name !== 'string' && !isResult(name)
    for (const unit of ran) {
      const untaken = this.#untakenIn(unit, stretches)
      for (const site of this.#usesOf(unit).sites) {
        const { isCalled } = site
        if (untaken.some(([start, end]) => start < site.end && end > site.start)) sure.push(site)
        else {
          for (const name of this.#follow([site.name], isCalled ? called : passed, isPlain)) {
            if (isUnit(name)) sure.push({ name, isCalled })
            else if (!isPlain(name) && name !== STEADY_MEMBER) guessed.push({ name, isCalled })
          }
        }
      }
    }
    const leads = this.#leadsFrom(sure, ran, (name) => !isResult(name))
    return { named: namesIn(leads), guessed: [...guessed, ...leads.filter(({ name }) => isResult(name))] }
  }

  /** Every name that these leads can reach, without entering the functions that `ran`. */
  reachedFrom(leads: Lead[], ran: Set<Unit>): Set<Name> {
    return namesIn(this.#leadsFrom(leads, ran))
  }

  #untakenIn(unit: Unit, stretches: Stretch[]): Range[] {
    const { start, end } = unit.node
    return stretches
      .flatMap(({ ranAll, ran }): Range[] =>
        ranAll ? [[start, end]] : (ran.get(this.scriptOf(unit).hash)?.untaken ?? []),
      )
      .filter(([from, to]) => from < end && to > start)
  }

  #leadsFrom(start: Lead[], ran: Set<Unit>, opens?: (name: Name) => boolean): Lead[] {
    const [called, passed, entered] = [newSeen(), newSeen(), new Set(ran)]
    const [queue, found] = [[...start], [] as Lead[]]
    for (const { name: first, isCalled } of queue) {
      for (const name of this.#follow([first], isCalled ? called : passed, opens)) {
        found.push({ name, isCalled })
        if (!isUnit(name) || entered.has(name)) continue
        entered.add(name)
        for (const site of this.#usesOf(name).sites) queue.push(site)
      }
    }
    return found
  }

  /**
   * The functions that these units passed to other code, which may call them later, and those that are called
   * implicitly.
   */
  handedOverBy(units: Unit[]): Unit[] {
    // A base class from Node or from a package may call the methods of its subclasses.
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

  /** These names and everything that they may hold. Names in `seen` are skipped, and new ones are added to it. */
  #follow(names: Name[], seen: Seen = newSeen(), opens?: (name: Name) => boolean): Name[] {
    this.#link()
    const found: Name[] = []
    const queue = names.map((name): [Name, isCallee: boolean] => [name, false])
    const add = (more: Name[], isCallee: boolean): void =>
      more.forEach((name) => queue.push([name, isCallee]))
    for (const [name, isCallee] of queue) {
      const known = isCallee ? seen.results : seen.values
      if (known.has(name)) continue
      known.add(name)
      if (!isCallee) found.push(name)
      else if (isUnit(name)) add(this.#usesOf(name).returns, false)
      if (opens && !opens(name)) continue
      add(this.#holds.get(name) ?? [], isCallee)
      if (isResult(name)) add(name.callees, true)
      if (isResult(name)) add(name.given, isCallee)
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

/** A computed property matters only if it is called. */
function namesIn(leads: Lead[]): Set<Name> {
  const isMember = (name: Name): boolean => name === ANY_MEMBER || name === STEADY_MEMBER
  return new Set(
    leads.flatMap(({ name, isCalled }) => (!isMember(name) ? [name] : isCalled ? [ANY_MEMBER] : [])),
  )
}
