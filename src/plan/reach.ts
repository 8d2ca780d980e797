// Whether a change reaches a case. Doubt always means that it does.
import { onBoth, SIDES, type Pair, type SideName } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'
import type { Fact, Script, Stretch, Trace } from '../model/trace.js'
import { ANONYMOUS } from '../profile/model.js'
import { packageOf } from '../profile/origin.js'
import { namesOfPath } from './code/links.js'
import type { Unit } from './code/outline.js'
import { factKey, SideReach, type Flow, type Scope } from './side-reach.js'

const FACT_WORDS: Record<Fact['kind'], (name: string) => string> = {
  file: (name) => `reads ${name}`,
  lookup: (name) => `looks for ${name}`,
  listing: (name) => `lists ${name}`,
  script: (name) => `loads ${packageOf(name)?.replace(/^.*node_modules\//, 'the package ') ?? name}`,
  imports: (name) => `has other imports in ${name || 'its command'}`,
  generated: () => 'runs other generated code',
  variable: (name) => `runs with another ${name}`,
  setting: (name) => `runs with other ${name}`.replace(/other (?=version|working)/, 'another '),
}

const otherOf = (side: SideName): SideName => (side === 'base' ? 'head' : 'base')

/** The two traces of one command. Each answer is the rest of a sentence about a case, or undefined for no. */
export class Reach {
  readonly sides: Pair<SideReach>
  readonly #files: string[]
  readonly #changed: Pair<Set<Unit>>
  /** Scripts that differ and cannot be compared function by function. */
  readonly #unreadable = new Set<string>()
  /** The changed files that no run touched, by the names under which code would ask for them. */
  readonly #untouched = new Map<string, string>()
  readonly #whys = new Map<Stretch, string | undefined>()
  #ofCommand: [string | undefined] | undefined
  readonly #scopes = new Map<Declared, Scope | undefined>()

  /** `files` are those that differ between the checkouts. */
  constructor(traces: Pair<Trace>, declared: Pair<Declared[]>, files: string[]) {
    this.sides = onBoth(
      (side) =>
        new SideReach(
          traces[side],
          declared[side].map(({ turn }) => turn),
        ),
    )
    this.#files = files
    this.#changed = onBoth((side) => new Set(this.#changedIn(side)))
    const stretches = SIDES.flatMap((side) => traces[side].threads.flatMap((thread) => thread.stretches))
    const touched = stretches.flatMap(({ loaded, facts }) => [
      ...loaded,
      ...facts.filter(({ kind }) => kind === 'file'),
    ])
    const known = new Set(touched.map(({ name }) => name))
    for (const file of files.filter((each) => !known.has(each))) {
      const paths = /lock/.test(file) ? [file, 'package.json'] : [file]
      for (const name of paths.flatMap((path) => namesOfPath('file', path))) this.#untouched.set(name, file)
    }
  }

  /** For a command as a whole, or a figure that it prints. */
  ofCommand(): string | undefined {
    return (this.#ofCommand ??= [this.#why(onBoth((side) => this.sides[side].scopeOfAll()))])[0]
  }

  /** Ask in the order of running: a benchmark may be reached through an earlier one. */
  ofBenchmark(declared: Pair<Declared>): string | undefined {
    const { base, head } = onBoth((side) => this.#scopeOf(side, declared[side]))
    if (!base || !head) return 'could not be traced'
    const why = this.#why({ base, head }) ?? this.#throughEarlier({ base, head })
    for (const { own } of [base, head]) this.#whys.set(own[0], why)
    return why
  }

  /** Whether one benchmark may leave data for another, in one side. */
  flow(side: SideName, earlier: Declared, later: Declared): Flow {
    const scope = this.#scopeOf(side, later)
    if (!scope) return 'unknown'
    const stretch = scope.earlier.find(({ turn }) => turn === earlier.turn)
    return stretch && this.sides[side].flow(stretch, scope)
  }

  #scopeOf(side: SideName, declared: Declared): Scope | undefined {
    if (!this.#scopes.has(declared)) this.#scopes.set(declared, this.sides[side].scopeOfTurn(declared.turn))
    return this.#scopes.get(declared)
  }

  #changedIn(side: SideName): Unit[] {
    const [mine, theirs] = [this.sides[side].program, this.sides[otherOf(side)].program]
    const lackedBy =
      (program: typeof mine) =>
      (script: Script): boolean =>
        !program.scripts.has(script.hash)
    const others = [...theirs.scripts.values()].filter(lackedBy(mine))
    return [...mine.scripts.values()].filter(lackedBy(theirs)).flatMap((script) => {
      const outline = mine.outlineOf(script)
      if (!outline) this.#unreadable.add(script.hash)
      // One file may be compiled in several ways. Its code is old only if each of the other side's has it.
      const versions = others
        .filter(({ name }) => name === script.name)
        .map((other) => theirs.outlineOf(other))
      return (versions.length > 0 ? versions : [undefined]).flatMap(
        (other) => outline?.changedFrom(other) ?? [],
      )
    })
  }

  #why(scopes: Pair<Scope>): string | undefined {
    const either = (find: (side: SideName, scope: Scope) => string | undefined): string | undefined =>
      find('head', scopes.head) ?? find('base', scopes.base)
    const [blind] = this.#files.length > 0 ? [...scopes.head.blind, ...scopes.base.blind] : []
    return (
      either((side, { own }) => this.#ranChanged(side, own, 'reaches')) ??
      either((side, { setUp }) => this.#ranChanged(side, setUp, 'is set up by')) ??
      either((side, scope) => this.#otherFact(side, scope, scopes[otherOf(side)])) ??
      (scopes.base.commands.join('\0') === scopes.head.commands.join('\0')
        ? undefined
        : 'is started by another script') ??
      (blind && `${blind}, which hotdiff cannot see into`) ??
      either((side, scope) => this.#mayUse(side, scope))
    )
  }

  #ranChanged(side: SideName, stretches: Stretch[], verb: string): string | undefined {
    const whole = stretches.flatMap(({ loaded }) => loaded).find(({ hash }) => this.#unreadable.has(hash))
    if (whole) return `loads ${whole.name}`
    if (this.#changed[side].size === 0) return undefined
    const changed = this.sides[side].ranIn(stretches).filter((unit) => this.#changed[side].has(unit))
    const unit = changed.find(({ parent, name }) => parent && name !== ANONYMOUS) ?? changed[0]
    return unit && `${verb} ${this.#label(side, unit)}`
  }

  #otherFact(side: SideName, scope: Scope, other: Scope): string | undefined {
    const [mine, theirs] = [this.sides[side].valuesIn(scope), this.sides[otherOf(side)].valuesIn(other)]
    const valueOf = (values: typeof mine, fact: Fact): string =>
      JSON.stringify([...(values.get(factKey(fact)) ?? [])].sort())
    const stretches = [...scope.own, ...scope.setUp]
    const fact = stretches
      .flatMap(({ facts }) => facts)
      .find((each) => valueOf(mine, each) !== valueOf(theirs, each))
    if (fact) return FACT_WORDS[fact.kind](fact.name)
    // Two files may have swapped their contents.
    const loaded = other.threads.flatMap((thread) => thread.stretches.flatMap((stretch) => stretch.loaded))
    const isAlike = (script: Script): boolean =>
      loaded.some(
        ({ name, hash, isModule }) =>
          name === script.name &&
          isModule === script.isModule &&
          (hash === script.hash || !this.sides[otherOf(side)].program.scripts.has(script.hash)),
      )
    const script = stretches.flatMap((stretch) => stretch.loaded).find((each) => !isAlike(each))
    return script && `loads ${script.name}`
  }

  #mayUse(side: SideName, scope: Scope): string | undefined {
    if (this.#changed[side].size === 0 && this.#untouched.size === 0) return undefined
    if (!this.sides[side].program.isReadable) return 'loads a script that hotdiff cannot parse'
    const named = this.sides[side].namedIn(scope)
    const unit = [...this.#changed[side]].find((each) => named.has(each))
    if (unit) return `may call ${this.#label(side, unit)}`
    const [, file] = [...this.#untouched].find(([name]) => named.has(name)) ?? []
    return file && `may open ${file}`
  }

  /** One that was never asked about is on one side alone. */
  #throughEarlier(scopes: Pair<Scope>): string | undefined {
    for (const side of SIDES.toReversed()) {
      const scope = scopes[side]
      for (const earlier of scope.earlier) {
        const why = this.#whys.has(earlier) ? this.#whys.get(earlier) : 'only one side has'
        if (why && this.sides[side].flow(earlier, scope))
          return why.startsWith('may get data') ? why : `may get data from an earlier benchmark that ${why}`
      }
    }
    return undefined
  }

  #label(side: SideName, unit: Unit): string {
    let named = unit
    while (named.parent && named.name === ANONYMOUS) named = named.parent
    if (named.parent) return named.name
    return `code in ${this.sides[side].program.scriptOf(unit).name}`
  }
}
