import type { Subject } from '../calls/caller.js'
import { drive, isThenable, settled, type Steps } from '../calls/steps.js'
import { marksOf, type Library, type Recorder } from '../recorder.js'
import type { Slot } from '../slot.js'
import type { Harness } from './harness.js'

type Fn = (...args: unknown[]) => unknown
type Args = Record<string, unknown>

/** What a generator may yield in place of a function. Its numbered keys compute the arguments. */
interface Yielded extends Record<number, () => unknown> {
  bench?: Fn
  manual?: Fn
  concurrency?: number
}

/** One set of arguments. */
interface Run {
  name: string
  args: Args
  stats?: object
  error?: unknown
}

interface Trial {
  f: Fn
  _group: number
  run(throws?: boolean): Promise<{ runs: Run[] }>
}

interface Exports {
  B: { prototype: Trial; groups?(): { name: string | null }[] }
}

/** mitata's constants `k_min_cpu_time` and `k_min_samples`. A benchmark cannot set them. */
const RUN_LENGTH = { time: 642e6, calls: 12 }

export const mitata: Harness = {
  name: 'mitata',
  majors: [1, 1],
  isImported: true,
  entry: /^src\/main\.mjs$/,
  // The edit skips the seconds that mitata spends timing empty functions, and exposes the private names of the
  // groups.
  edit: (source) =>
    `${source.replace(/\bawait ?(measure|\(0, ?\w+\.measure\))\(/g, `await (() => (${JSON.stringify(statsOf(0.1))}))(`)}\n;B.groups = () => COLLECTIONS;`,
  adopt,
}

function adopt({ B }: Exports, recorder: Recorder, library: Library): void {
  const { run } = B.prototype
  B.prototype.run = function (throws) {
    return recorder.inTurn(async () => {
      // Given a function that throws, mitata still works out each run's name and arguments.
      const trial = await run.call(Object.assign(Object.create(this) as Trial, { f: refuse }), false)
      const group = B.groups?.()[this['_group']]?.name
      for (const each of trial.runs) {
        const slot = recorder.benchmark(group, nameOf(each, trial.runs), library, marksOf(this.f, each.args))
        each.stats = each.error = undefined
        try {
          each.stats = statsOf(await timeCall(this.f, each.args, slot))
        } catch (error) {
          slot.fail((each.error = error))
          if (throws) throw error
        }
      }
      return trial
    })
  }
}

function refuse(): never {
  throw new Error('Not to be run.')
}

function nameOf({ name, args }: Run, runs: Run[]): string {
  const isShared = runs.filter((run) => run.name === name).length > 1
  const given = Object.entries(args).map(([key, value]) => `${key}=${String(value)}`)
  return isShared ? `${name} (${given.join(', ')})` : name
}

async function timeCall(f: Fn, args: Args, slot: Slot): Promise<number> {
  // A skipped benchmark's set-up is skipped too, since it would disturb the others as much as its calls.
  if (slot.calls === 0) return drive(slot.repeat({ fn: refuse }))
  const get = (name: string): unknown => args[name]
  if (/GeneratorFunction/.test(f.constructor.name)) {
    const generator = f({ get }) as AsyncGenerator<Fn | Yielded>
    const first = await generator.next()
    const cost = await drive(timeYielded(first.value as Fn | Yielded | undefined, args, slot))
    if (!(await generator.next()).done) throw new TypeError('The generator must yield once.')
    return cost
  }
  if (f.length === 0) return drive(timeYielded(f, {}, slot))

  // The benchmark is a loop over its argument.
  let cost: number | undefined
  const turns = (function* (): Generator<undefined> {
    cost = yield* slot.turns(RUN_LENGTH)
  })()
  const iterator = (): Iterator<undefined> => ({ next: () => turns.next() })
  await f({ get, [Symbol.iterator]: iterator, [Symbol.asyncIterator]: iterator })
  if (cost === undefined) throw new TypeError('The benchmark must loop over its argument to the end.')
  return cost
}

function* timeYielded(yielded: Fn | Yielded | undefined, args: Args, slot: Slot): Steps<number> {
  const given = (yielded ?? {}) as Yielded
  const fn = typeof yielded === 'function' ? yielded : (given.bench ?? given.manual)
  if (typeof fn !== 'function') throw new TypeError('The generator must yield something to measure.')
  const copies = given.manual ? 1 : Number(given.concurrency ?? args.concurrency ?? 1)
  const subject = subjectOf(fn, given, copies)
  return yield* slot.repeat(subject, { ownTime: given.manual && Number, runLength: RUN_LENGTH })
}

function subjectOf(fn: Fn, given: Yielded, copies: number): Subject {
  if (fn.length === 0 && copies === 1) return { fn }
  function* inputs(): Steps<unknown[][]> {
    const all = Array.from({ length: copies }, (): unknown[] => [])
    for (const one of all) while (one.length < fn.length) one.push(yield* settled(given[one.length]()))
    return all
  }
  const setup = (): unknown => drive(inputs())
  if (copies === 1) return { setup, fn: (all: unknown[][]) => fn(...all[0]) }
  return {
    setup,
    fn(all: unknown[][]) {
      const results = all.map((one) => fn(...one))
      return isThenable(results[0]) ? Promise.all(results) : results
    },
  }
}

/** A result in mitata's format, in which every sample took this many nanoseconds. */
function statsOf(cost: number): object {
  const figures = ['min', 'max', 'avg', 'p25', 'p50', 'p75', 'p99', 'p999'].map((name) => [name, cost])
  return { ...Object.fromEntries(figures), kind: 'fn', debug: '', ticks: 2, samples: [cost, cost] }
}
