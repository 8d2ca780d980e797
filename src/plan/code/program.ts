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
  type Uses,
} from './links.js'
import { outlineOf, type Outline, type Unit } from './outline.js'
import { variablesOf, type Variable } from './scopes.js'
import type { Node } from './syntax.js'

interface Linked {
  variables: Map<Node, Variable>
  links: Links
}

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
        ...[...stretch.ran].flatMap(([hash, ranges]) =>
          ranges.flatMap((range) => outlineOf(hash)?.unitsAt(...range) ?? []),
        ),
        ...unknown.flatMap(({ hash }) => outlineOf(hash)?.units ?? []),
      ])
    }
    return this.#ran.get(stretch)!
  }

  /** All that these functions may come to call or open, directly or not. */
  namedBy(ran: Unit[], others: Unit[] = []): Set<Name> {
    const [called, passed, units] = [new Set<Name>(), new Set<Name>(), new Set([...ran, ...others])]
    const [hasRun, unproven] = [new Set(ran), new Set<Name>()]
    for (const unit of units) {
      const { calls, passes } = this.#usesOf(unit)
      if (!hasRun.has(unit)) this.#follow(calls, unproven)
      for (const name of [...this.#follow(calls, called), ...this.#follow(passes, passed)])
        if (isUnit(name)) units.add(name)
    }
    // Only what is called matters among the members that cannot be named.
    passed.delete(ANY_MEMBER)
    if (unproven.has(STEADY_MEMBER)) called.add(ANY_MEMBER)
    return new Set([...called, ...passed, ...units])
  }

  /** The functions that these gave to others, which may keep them, and those that the language itself calls. */
  handedOverBy(units: Unit[]): Unit[] {
    // A class of Node's or of a package calls the methods of those that extend it.
    const overrides = [...this.#link().values()]
      .flatMap(({ links }) => links.subclasses)
      .filter(({ parent }) => !this.#follow(parent, new Set()).some(isUnit))
    const given = [
      IMPLICIT,
      ...overrides.flatMap(({ methods }) => methods),
      ...units.flatMap((unit) => this.#usesOf(unit).hands),
    ]
    return this.#follow(given, new Set(), false)
      .filter(isUnit)
      .filter((unit) => !forwardedBy(unit))
  }

  methods(): Unit[] {
    return this.#follow([METHOD], new Set(), false)
      .filter(isUnit)
      .filter((unit) => !forwardedBy(unit))
  }

  /** The functions that a property or an export may hold. */
  members(): Unit[] {
    this.#link()
    const named = [...this.#holds.keys()].filter((name) => typeof name === 'string')
    return this.#follow(named, new Set()).filter(isUnit)
  }

  readBy(units: Unit[]): Set<Name> {
    return new Set(
      this.#follow(
        units.flatMap((unit) => this.#usesOf(unit).reads),
        new Set(),
      ),
    )
  }

  effectsOf(unit: Unit): Effect[] {
    const { variables } = this.#link().get(this.scriptOf(unit))!
    return effectsOf(unit, variables).filter(({ unless }) => unless === undefined || !this.#holds.has(unless))
  }

  #usesOf(unit: Unit): Uses {
    return this.#link().get(this.scriptOf(unit))!.links.uses.get(unit)!
  }

  /** These names and all that they may hold, apart from those in `seen`, which gains them. */
  #follow(names: Name[], seen: Set<Name>, throughGetters = true): Name[] {
    this.#link()
    const found: Name[] = []
    const add = (name: Name): unknown => seen.has(name) || (seen.add(name), found.push(name))
    names.forEach(add)
    for (const name of found) if (throughGetters || !isUnit(name)) this.#holds.get(name)?.forEach(add)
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
