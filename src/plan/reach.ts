// Decides whether a change reaches a case. If it does not, the case is skipped, so any doubt counts as
// reached.
// A case is reached if any of these holds:
// - It, or its set-up, ran a function that changed.
// - A file, package, import or setting that it used differs between the sides.
// - It may call a changed function or open a changed file, although it did not in the traced run.
// - It may get data from an earlier benchmark that is reached.
// - It did something that cannot be traced, and any file changed.
import { relative } from 'node:path'
import { onBoth, SIDES, type Pair, type SideName } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'
import type { Fact, Script, Stretch, Trace } from '../model/trace.js'
import { ANONYMOUS } from '../profile/model.js'
import { isTestRunner, packageOf } from '../profile/origin.js'
import { namesOfPath } from './code/links.js'
import type { Unit } from './code/outline.js'
import { factKey, SideReach, type Flow, type Scope } from './side-reach.js'
import { editsOf, type Edits } from './targets.js'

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

/**
 * Compares the two sides' traces of one command. The methods named `of…` return the reason why a case is
 * reached, such as "reads a.json", or undefined if it is not.
 */
export class Reach {
  readonly sides: Pair<SideReach>
  /** The files that differ, apart from test files. */
  readonly files: string[]
  /** Files that hold only tests. An edit to a test is no regression, so `EditedTests` compares these instead. */
  readonly #testFiles: Set<string>
  readonly #ofTests = new Map<string, string | undefined>()
  readonly #runsEdit = new Map<string | undefined, boolean>()
  readonly #changed: Pair<Set<Unit>>
  /** Scripts that differ and cannot be compared function by function. */
  readonly #unreadable = new Set<string>()
  /** The changed files that neither trace used, keyed by the names that code would use to open them. */
  readonly #untouched = new Map<string, string>()
  readonly #reasons = new Map<Stretch, string | undefined>()
  #ofCommand: [string | undefined] | undefined
  readonly #scopes = new Map<Declared, Scope | undefined>()

  /** `differing` lists the files that differ between the checkouts. */
  constructor(traces: Pair<Trace>, declared: Pair<Declared[]>, differing: string[]) {
    // Tests are not passed as turns, so whatever a test does counts as set-up for the cases after it.
    this.sides = onBoth(
      (side) =>
        new SideReach(
          traces[side],
          declared[side].map(({ turn, titles }) => (titles ? undefined : turn)),
        ),
    )
    const filesWith = (tests: boolean): string[] =>
      SIDES.flatMap((side) =>
        declared[side].flatMap(({ file, titles }) =>
          file && Boolean(titles) === tests ? relative(traces[side].tree, file).replaceAll('\\', '/') : [],
        ),
      )
    const withBenchmarks = new Set(filesWith(false))
    this.#testFiles = new Set(filesWith(true).filter((file) => !withBenchmarks.has(file)))
    const files = (this.files = differing.filter((file) => !this.#testFiles.has(file)))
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

  /** Call this in the order that the benchmarks run, because one may be reached through an earlier one. */
  ofBenchmark(declared: Pair<Declared>): string | undefined {
    const { base, head } = onBoth((side) => this.#scopeOf(side, declared[side]))
    if (!base || !head) return 'could not be traced'
    const why = this.#why({ base, head }) ?? this.#throughEarlier({ base, head })
    for (const { own } of [base, head]) this.#reasons.set(own[0], why)
    return why
  }

  /**
   * The answer is the same for all tests of a file. A test always does the same work as in its traced run, so
   * functions that it only mentions do not count.
   */
  ofTest(declared: Pair<Declared>): string | undefined {
    const key = `${declared.base.turn} ${declared.head.turn}`
    if (!this.#ofTests.has(key)) {
      const { base, head } = onBoth((side) => this.#scopeOf(side, declared[side]))
      const why =
        base && head
          ? (this.#whyRan({ base, head }) ?? this.#throughEarlier({ base, head }))
          : 'could not be traced'
      this.#ofTests.set(key, why)
    }
    return this.#ofTests.get(key)
  }

  /** Whether an edited function ran during any test in the same file as this test of the head. */
  runsEdit(test: Declared): boolean {
    if (!this.#runsEdit.has(test.turn)) {
      const ran = this.sides.head.ranIn(this.#scopeOf('head', test)?.own ?? [])
      this.#runsEdit.set(
        test.turn,
        ran.some((unit) => this.#changed.head.has(unit)),
      )
    }
    return this.#runsEdit.get(test.turn)!
  }

  /**
   * The edited code that a benchmark ran in the head. `isAll` is true if nothing else that it runs or reads
   * differs.
   */
  editsIn(declared: Pair<Declared>): { units: Unit[]; isAll: boolean } {
    const { base, head } = onBoth((side) => this.#scopeOf(side, declared[side]))
    if (!base || !head) return { units: [], isAll: false }
    const changedIn = (side: SideName, stretches: Stretch[]): Unit[] => [
      ...new Set(this.sides[side].ranIn(stretches).filter((unit) => this.#changed[side].has(unit))),
    ]
    const units = changedIn('head', head.own)
    const isAll =
      this.#unreadable.size + head.blind.length + base.blind.length === 0 &&
      changedIn('head', head.setUp).every((unit) => units.includes(unit)) &&
      !this.#otherFact('head', head, base) &&
      !this.#otherFact('base', base, head)
    return { units, isAll }
  }

  /** All the changed code that the head ran. */
  edits(): Edits {
    const { base, head } = onBoth((side) =>
      this.sides[side].trace.threads.flatMap(({ stretches }) => stretches),
    )
    const scriptsIn = (stretches: Stretch[]): Fact[] =>
      stretches.flatMap(({ facts }) => facts.filter(({ kind }) => kind === 'script'))
    const old = new Set(scriptsIn(base).map(({ value }) => value))
    const others = scriptsIn(head).flatMap(({ name, value }) =>
      old.has(value) ? [] : (packageOf(name) ?? name),
    )
    const units = new Set(this.sides.head.ranIn(head).filter((unit) => this.#changed.head.has(unit)))
    return editsOf(this.sides.head, [...units], others)
  }

  /** Whether one benchmark may leave data for a later one, on one side. */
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
        !program.scripts.has(script.hash) && !this.#testFiles.has(script.name)
    const others = [...theirs.scripts.values()].filter(lackedBy(mine))
    return [...mine.scripts.values()].filter(lackedBy(theirs)).flatMap((script) => {
      const outline = mine.outlineOf(script)
      if (!outline) this.#unreadable.add(script.hash)
      // One file may be compiled in several ways. A function is unchanged only if it matches in every
      // version.
      const versions = others
        .filter(({ name }) => name === script.name)
        .map((other) => theirs.outlineOf(other))
      return (versions.length > 0 ? versions : [undefined]).flatMap(
        (other) => outline?.changedFrom(other) ?? [],
      )
    })
  }

  #why(scopes: Pair<Scope>): string | undefined {
    return this.#whyRan(scopes) ?? this.#mayUse('head', scopes.head) ?? this.#mayUse('base', scopes.base)
  }

  /** The reasons that the traces show directly. */
  #whyRan(scopes: Pair<Scope>): string | undefined {
    const either = (find: (side: SideName, scope: Scope) => string | undefined): string | undefined =>
      find('head', scopes.head) ?? find('base', scopes.base)
    const [blind] = this.files.length > 0 ? [...scopes.head.blind, ...scopes.base.blind] : []
    return (
      either((side, { own }) => this.#ranChanged(side, own, 'reaches')) ??
      either((side, { setUp }) => this.#ranChanged(side, setUp, 'is set up by')) ??
      either((side, scope) => this.#otherFact(side, scope, scopes[otherOf(side)])) ??
      (scopes.base.commands.join('\0') === scopes.head.commands.join('\0')
        ? undefined
        : 'is started by another script') ??
      (blind && `${blind}, which hotdiff cannot see into`)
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
    // A change in the list of tests, or in their imports, is ignored here. It shows in the scripts that are
    // loaded.
    const isOfTests = ({ kind, name }: Fact): boolean =>
      this.#testFiles.has(name) ||
      (kind === 'imports' && this.#testFiles.size > 0 && isTestRunner({ dso: name }))
    const fact = stretches
      .flatMap(({ facts }) => facts.filter((each) => !isOfTests(each)))
      .find((each) => valueOf(mine, each) !== valueOf(theirs, each))
    if (fact) return FACT_WORDS[fact.kind](fact.name)
    // Check names as well as hashes, since two files may have swapped their contents.
    const loaded = other.threads.flatMap((thread) => thread.stretches.flatMap((stretch) => stretch.loaded))
    const isAlike = (script: Script): boolean =>
      this.#testFiles.has(script.name) ||
      loaded.some(
        ({ name, hash, isModule }) =>
          name === script.name &&
          isModule === script.isModule &&
          (hash === script.hash || !this.sides[otherOf(side)].program.scripts.has(script.hash)),
      )
    const script = stretches.flatMap((stretch) => stretch.loaded).find((each) => !isAlike(each))
    return script && `loads ${script.name}`
  }

  /** A changed function or file that the case could use, although it did not in the traced run. */
  #mayUse(side: SideName, scope: Scope): string | undefined {
    if (this.#changed[side].size === 0 && this.#untouched.size === 0) return undefined
    if (!this.sides[side].program.isReadable) return 'loads a script that hotdiff cannot parse'
    const named = this.sides[side].namedIn(scope)
    const unit = [...this.#changed[side]].find((each) => named.has(each))
    if (unit) return `may call ${this.#label(side, unit)}`
    const [, file] = [...this.#untouched].find(([name]) => named.has(name)) ?? []
    return file && `may open ${file}`
  }

  /** An earlier benchmark that `ofBenchmark` was not called for exists on only one side, and counts as reached. */
  #throughEarlier(scopes: Pair<Scope>): string | undefined {
    for (const side of SIDES.toReversed()) {
      const scope = scopes[side]
      for (const earlier of scope.earlier) {
        const why = this.#reasons.has(earlier) ? this.#reasons.get(earlier) : 'only one side has'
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
