// Works out, from one side's trace, what each case depends on. A trace is divided into "stretches". A stretch
// is either the calls of one benchmark, which is its "turn", or the set-up between two turns.
import type { Fact, Stretch, Thread, Trace } from '../model/trace.js'
import { ANY_MEMBER, type Name } from './code/links.js'
import type { Unit } from './code/outline.js'
import { isUnit, Program, type Lead } from './code/program.js'
import { ancestorsOf, relativesOf, unseenChild } from './family.js'

/**
 * How an earlier benchmark may pass data to a later one. `named`: the later one reads a name that the earlier
 * one wrote. `unknown`: the earlier one changed something whose readers cannot be determined. Undefined: it
 * cannot.
 */
export type Flow = 'named' | 'unknown' | undefined

/** The part of a trace that one case depends on. */
export interface Scope {
  /** The case's own turn, and all the stretches of the threads that work for it. */
  own: Stretch[]
  setUp: Stretch[]
  /** The turns of the benchmarks that ran before it in its thread. */
  earlier: Stretch[]
  threads: Thread[]
  /** The shell commands that led to its process. */
  commands: string[]
  /** What it did that cannot be traced, such as loading a native addon. */
  blind: string[]
}

export class SideReach {
  readonly trace: Trace
  readonly program: Program
  readonly #turns: Set<string>
  readonly #reads = new Map<Stretch, Set<Name>>()
  readonly #effects = new Map<Stretch, { names: Name[]; isOpen: boolean }>()
  #ran: Record<'ever' | 'inTurns', Set<Unit>> | undefined

  /** `turns` are the benchmarks' turns. Every other stretch is set-up. */
  constructor(trace: Trace, turns: (string | undefined)[]) {
    this.trace = trace
    this.program = new Program(trace)
    this.#turns = new Set(turns.filter((turn) => turn !== undefined))
  }

  /** Undefined if the turn was not traced. */
  scopeOfTurn(turn: string | undefined): Scope | undefined {
    const { trace } = this
    const thread = trace.threads.find(({ stretches }) => stretches.some((each) => each.turn === turn))
    if (turn === undefined || !thread) return undefined
    const at = thread.stretches.findIndex((each) => each.turn === turn)
    const before = thread.stretches.slice(0, at)
    const relatives = relativesOf(trace, thread)
    const isFed = [thread, ...ancestorsOf(trace, thread)].every(({ hasChannel }) => hasChannel)
    return this.#scope(
      [thread, ...relatives],
      ancestorsOf(trace, thread),
      isFed ? ['reads what another program writes'] : [],
      {
        own: [thread.stretches[at], ...relatives.flatMap(({ stretches }) => stretches)],
        setUp: before.filter((each) => !this.#isTurn(each)),
        earlier: before.filter((each) => this.#isTurn(each)),
      },
    )
  }

  scopeOfAll(): Scope {
    const { trace } = this
    const own = trace.threads.flatMap(({ stretches }) => stretches)
    const idle = own.every(({ loaded }) => loaded.length === 0)
      ? "runs none of the project's scripts"
      : undefined
    const blind = [unseenChild(trace), idle].filter((why) => why !== undefined)
    return this.#scope(trace.threads, trace.threads, blind, { own, setUp: [], earlier: [] })
  }

  /** The values of all the facts that the scope's threads recorded, by `factKey`. */
  valuesIn({ threads }: Scope): Map<string, Set<string>> {
    const values = new Map<string, Set<string>>()
    const add = (fact: Fact): unknown =>
      values.set(factKey(fact), (values.get(factKey(fact)) ?? new Set()).add(fact.value))
    for (const { stretches, variables } of threads) {
      for (const [name, value] of Object.entries(variables)) add({ kind: 'variable', name, value })
      for (const { facts } of stretches) for (const fact of facts) if (fact.kind !== 'variable') add(fact)
    }
    return values
  }

  ranIn(stretches: Stretch[]): Unit[] {
    return stretches.flatMap((stretch) => this.program.ranIn(stretch))
  }

  /**
   * The functions and files that a case may call or open, although it did not in the traced run. These are
   * the names that its functions mention, and the callbacks that set-up registered and nothing has called.
   * Weaker guesses count too, but not for functions that some benchmark ran:
   * - functions that have the same name as a property that it calls,
   * - any method, if it runs code from a package,
   * - any member, if it calls a computed property,
   * - callbacks that ran only after it, such as a final flush.
   */
  namedIn({ own, setUp }: Scope): Set<Name> {
    const { program } = this
    const stretches = this.trace.threads.flatMap((thread) => thread.stretches)
    const { ever, inTurns } = (this.#ran ??= {
      ever: new Set(this.ranIn(stretches)),
      inTurns: new Set(this.ranIn(stretches.filter((each) => this.#isTurn(each)))),
    })
    const before = new Set(this.ranIn(setUp))
    const isSpare = (unit: Unit): boolean => !inTurns.has(unit) && !before.has(unit)
    const handed = program.handedOverBy([...before]).filter(isSpare)
    const { named, guessed } = program.namedBy(
      own,
      handed.filter((unit) => !ever.has(unit)),
    )
    const methods = own.some(({ ranPackages }) => ranPackages) ? program.methods().filter(isSpare) : []
    const ran = new Set([...inTurns, ...this.ranIn(own)])
    const calling = (units: Unit[]): Lead[] => units.map((name) => ({ name, isCalled: true }))
    const leads = [...guessed, ...calling([...handed, ...methods])]
    let guesses = program.reachedFrom(leads, ran)
    if (named.has(ANY_MEMBER) || guesses.has(ANY_MEMBER))
      guesses = program.reachedFrom([...leads, ...calling(program.members().filter(isSpare))], ran)
    for (const name of guesses) if (!isUnit(name) || !inTurns.has(name)) named.add(name)
    return named
  }

  /** Whether an earlier benchmark may have left data for a later one. */
  flow(earlier: Stretch, scope: Scope): Flow {
    if (!this.program.isReadable) return 'unknown'
    const { names, isOpen } = this.#effectsOf(earlier, scope)
    const [own] = scope.own
    if (names.length > 0 && !this.#reads.has(own)) {
      // Set-up that runs between the two benchmarks may read the data and pass it on.
      const readers = [...this.ranIn([own]), ...[...this.program.namedBy([own], []).named].filter(isUnit)]
      this.#reads.set(own, this.program.readBy([...readers, ...this.ranIn(scope.setUp.slice(1))]))
    }
    if (names.some((name) => this.#reads.get(own)!.has(name))) return 'named'
    return isOpen || earlier.mayLeaveAnything || earlier.ranPackages ? 'unknown' : undefined
  }

  #effectsOf(turn: Stretch, { setUp }: Scope): { names: Name[]; isOpen: boolean } {
    if (!this.#effects.has(turn)) {
      const [ran, before] = [new Set(this.ranIn([turn])), new Set(this.ranIn(setUp))]
      const lasting = [...ran]
        .flatMap((unit) => this.program.effectsOf(unit))
        .filter(({ within }) => !within || !ran.has(within.unit) || before.has(within.unit))
      this.#effects.set(turn, {
        names: lasting.flatMap(({ names }) => names),
        isOpen: lasting.some(({ isOpen }) => isOpen),
      })
    }
    return this.#effects.get(turn)!
  }

  #isTurn({ turn }: Stretch): boolean {
    return turn !== undefined && this.#turns.has(turn)
  }

  #scope(
    threads: Thread[],
    starters: Thread[],
    blind: string[],
    parts: Pick<Scope, 'own' | 'setUp' | 'earlier'>,
  ): Scope {
    const lines = starters
      .flatMap(({ children }) => children)
      .filter((command) => typeof command === 'string')
    return {
      ...parts,
      threads,
      commands: [...new Set(lines)],
      blind: [
        ...[...parts.own, ...parts.setUp].flatMap((stretch) => stretch.blind),
        ...threads.flatMap((thread) => unseenChild(this.trace, thread) ?? []),
        ...blind,
      ],
    }
  }
}

export function factKey({ kind, name }: Fact): string {
  return `${kind} ${name}`
}
