// Works out from the survey what there is to measure in a command.
import { onBoth, type Pair, type SideName } from '../model/pair.js'
import { ofType, type Declared, type Timed } from '../model/protocol.js'
import { HotdiffError, type Warning } from '../errors.js'
import { MILLISECOND } from '../io/clock.js'
import { SINGLE_TIMING } from '../verdict/constants.js'
import type { CompareOptions } from '../run/options.js'
import { isParallel, type Nature } from '../run/schedules/choose.js'
import { Pairing } from '../run/schedules/pairing.js'
import type { Case } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { ProcessRunner } from '../run/process.js'
import { labelOf, type Workload } from '../run/workload/workload.js'
import { freeName, matchDeclared, type Matched } from './match.js'
import { WholeReader, type Alone } from '../run/readers/whole.js'
import { bareFigures, matchFigures, statedFigures } from './figures.js'
import { PrintedReader } from '../run/readers/printed.js'
import { compilePattern, figuresIn, type Figure } from '../formats/printed/read.js'
import { threw, TimedReader } from '../run/readers/timed.js'
import { shortcutsOf, type Shortcut } from './shortcut.js'
import { runningOnce } from '../run/sides.js'
import type { Surveyed } from '../run/readers/reader.js'

export interface Found {
  cases: Case[]
  /** Whether any of them starts a process directly, which may turn out not to work. */
  usesShortcuts: boolean
  /** Whether the cases are parts of the command, rather than all of it. */
  isSplit: boolean
  added: string[]
  removed: string[]
  /** The benchmarks that threw. */
  failures: HotdiffError[]
  warnings: Warning[]
}

/** What one command, or one process of it, has to measure. */
interface Part {
  workloads: Pair<Workload>
  declared: Pair<Declared[]>
  benchmarks: Map<string, Pair<Timed>>
}

const NAMES_SHOWN = 5
/** A process's last lines may be read after it has ended. */
const LATE_OUTPUT = 100 * MILLISECOND

/** What a known harness declared; else what the command prints; else the command as a whole. */
export function findCases(
  surveyed: Pair<Surveyed>,
  options: CompareOptions & { name: string },
  mayShortcut: boolean,
): Promise<Found> {
  return new Finder(surveyed, options, mayShortcut).find()
}

class Finder {
  readonly #surveyed: Pair<Surveyed>
  readonly #options: CompareOptions & { name: string }
  readonly #workloads: Pair<Workload>
  readonly #declared: Pair<Declared[]>
  readonly #shortcuts: Pair<Shortcut[]>
  readonly #pattern: RegExp | undefined
  readonly #found: Found
  readonly #names = new Set<string>()

  constructor(surveyed: Pair<Surveyed>, options: CompareOptions & { name: string }, mayShortcut: boolean) {
    this.#surveyed = surveyed
    this.#options = options
    this.#workloads = onBoth((side) => surveyed[side].workload)
    this.#declared = onBoth((side) => ofType(surveyed[side].reports, 'timed', 'failure'))
    this.#shortcuts = onBoth((side) => (mayShortcut ? shortcutsOf(surveyed[side]) : []))
    this.#pattern = options.pattern === undefined ? undefined : compilePattern(options.pattern)
    const warnings = ofType([...surveyed.base.reports, ...surveyed.head.reports], 'unsupported').map(
      ({ message }) => ({
        code: 'unsupported-harness',
        message,
      }),
    )
    this.#found = {
      cases: [],
      usesShortcuts: false,
      isSplit: true,
      added: [],
      removed: [],
      failures: [],
      warnings,
    }
  }

  async find(): Promise<Found> {
    const found = this.#found
    const hasHarness = await this.#addDeclared()
    const readsOutput = !this.#options.whole && metricOf(this.#options).name === 'time'
    if (readsOutput) await this.#addPrinted(hasHarness)
    if (found.cases.length > 0 || found.failures.length > 0) return found
    if (hasHarness || this.#pattern || this.#options.only) throw this.#nothingToCompare()

    const alone = await this.#alone()
    const pairing = await Pairing.choose(this.#options, await this.#nature())
    const bare = readsOutput ? matchFigures(this.#readings(), false).both : new Map<string, Pair<Figure>>()
    const figures = await bareFigures(this.#workloads, bare, alone.runs.head, pairing, this.#options)
    if (figures.length > 0) {
      this.#addFigures(this.#workloads, new Map(figures.map((figure) => [figure.name, figure])), pairing)
      return found
    }
    const { name: id } = this.#options
    if (
      metricOf(this.#options).exact &&
      Math.min(alone.profiles.base.samples.length, alone.profiles.head.samples.length) === 0
    )
      throw new HotdiffError(
        'too-few-samples',
        `No allocations were seen in "${id}". Only Node programs report them.`,
      )
    const watches =
      ofType([...this.#surveyed.base.reports, ...this.#surveyed.head.reports], 'watcher').length > 0
    const workloads = watches ? onBoth((side) => runningOnce(this.#workloads[side])) : this.#workloads
    const reader = new WholeReader(workloads, pairing, alone, this.#options)
    const runner = new ProcessRunner(workloads, pairing, reader, this.#options)
    const cases: Case[] = [{ id, kind: 'process', runner, profiles: alone.profiles }]
    return { ...found, cases, isSplit: false, added: [], removed: [] }
  }

  /** False if there were no benchmarks, and no tests long enough to time. */
  async #addDeclared(): Promise<boolean> {
    const { both, ...unmatched } = matchDeclared(this.#declared)
    const timed = new Map<string, Pair<Timed>>()
    const brief: string[] = []
    for (const [name, { base, head }] of both) {
      this.#names.add(name)
      if (!this.#isWanted(name) || head.type === 'failure') continue
      if (base.type === 'failure') this.#found.failures.push(threw(base, this.#workloads.base))
      else if (!head.repeated && Math.max(base.active, head.active) < SINGLE_TIMING.briefest) brief.push(name)
      else timed.set(name, { base, head })
    }
    const broken = ofType(this.#declared.head, 'failure').filter(({ name }) => this.#isWanted(name))
    this.#found.failures.push(...broken.map((failure) => threw(failure, this.#workloads.head)))
    this.#noteUnmatched(unmatched)
    this.#noteOwnVerdicts(unmatched)
    if (brief.length > 0) {
      const message = `Some tests were left out. Under 5 ms, and so too brief to time: ${listed(brief)}.`
      this.#found.warnings.push({ code: 'brief-tests', message })
    }
    for (const part of this.#partsOf(timed)) {
      const all = [...part.benchmarks.values()].flatMap(({ base, head }) => [base, head])
      const nature = {
        parallel: all.some((each) => each.parallel),
        takesTurns: true,
        runsNode: true,
        ...this.#usage(),
      }
      const pairing = await Pairing.choose(this.#options, nature)
      const reader = new TimedReader(part.workloads, part.declared, pairing, this.#options)
      const runner = new ProcessRunner(part.workloads, pairing, reader, this.#options)
      for (const [id, pair] of part.benchmarks) {
        const { repeated, harness } = pair.head
        const blur = repeated ? 0 : Math.ceil((100 * SINGLE_TIMING.blur) / pair.base.active) / 100
        // A lone function's report has a flame graph whatever the verdict, as a command's has.
        const profiles = id === '' ? 'sample' : undefined
        const found: Case = { id, kind: repeated ? 'call' : 'test', runner, harness, blur, profiles }
        reader.found.set(found, pair)
        this.#found.cases.push(found)
      }
    }
    const all = [...this.#declared.base, ...this.#declared.head]
    return timed.size > 0 || all.some((each) => each.type === 'failure' || each.repeated)
  }

  /** One for each process that can be started directly, or else one for the command. */
  #partsOf(benchmarks: Map<string, Pair<Timed>>): Part[] {
    const parts = new Map<string, Part>()
    for (const [name, pair] of benchmarks) {
      const { base, head } = onBoth((side) =>
        this.#shortcuts[side].find(({ id }) => id === pair[side].launch),
      )
      if (!base || !head) return [{ workloads: this.#workloads, declared: this.#declared, benchmarks }]
      const key = `${base.id} ${head.id}`
      const declared = onBoth((side) =>
        this.#declared[side].filter(({ launch }) => launch === pair[side].launch),
      )
      if (!parts.has(key))
        parts.set(key, {
          workloads: { base: base.workload, head: head.workload },
          declared,
          benchmarks: new Map(),
        })
      parts.get(key)!.benchmarks.set(name, pair)
    }
    this.#found.usesShortcuts ||= parts.size > 0
    return [...parts.values()]
  }

  /** Beside a harness, only the output of other processes counts, since the harness prints figures too. */
  async #addPrinted(hasHarness: boolean): Promise<void> {
    const stated = (readings: Figure[]): number => readings.filter((each) => each.stated).length
    const printing = onBoth((side) =>
      this.#shortcuts[side]
        .filter(({ id }) => !this.#declared[side].some(({ launch }) => launch === id))
        .map((shortcut) => ({ ...shortcut, readings: this.#readingsDuring(side, shortcut) }))
        .filter(({ readings }) => stated(readings) > 0),
    )
    const whole = this.#readings()
    const isAll = (side: SideName): boolean =>
      stated(printing[side].flatMap(({ readings }) => readings)) === stated(whole[side])
    if (printing.base.length === printing.head.length && (hasHarness || (isAll('base') && isAll('head')))) {
      for (const at of printing.head.keys()) {
        await this.#addStated(
          onBoth((side) => printing[side][at].workload),
          onBoth((side) => printing[side][at].readings),
        )
        this.#found.usesShortcuts = true
      }
    } else if (!hasHarness) await this.#addStated(this.#workloads, whole)
  }

  async #addStated(workloads: Pair<Workload>, readings: Pair<Figure[]>): Promise<void> {
    const { both, ...unmatched } = matchFigures(readings, true)
    this.#noteUnmatched(unmatched)
    if (both.size === 0) return
    const pairing = await Pairing.choose(this.#options, await this.#nature())
    const figures = new Map<string, Figure>()
    for (const figure of await statedFigures(workloads, both, pairing, this.#pattern)) {
      const name = freeName(figure.name || this.#options.name, this.#names)
      this.#names.add(name)
      if (this.#isWanted(name)) figures.set(name, figure)
    }
    this.#addFigures(workloads, figures, pairing)
  }

  #addFigures(workloads: Pair<Workload>, figures: Map<string, Figure>, pairing: Pairing): void {
    const reader = new PrintedReader(this.#options, this.#pattern)
    const runner = new ProcessRunner(workloads, pairing, reader, this.#options)
    for (const [id, figure] of figures) {
      // A rate halves in a pair, and so its last digit weighs double.
      const found: Case = { id, kind: 'printed', runner, blur: Math.floor(200 * figure.resolution) / 100 }
      reader.figures.set(found, figure)
      this.#found.cases.push(found)
    }
  }

  #readings(): Pair<Figure[]> {
    return onBoth((side) => figuresIn(this.#surveyed[side].run.printed, this.#pattern))
  }

  #readingsDuring(side: SideName, { span: [start, end] }: Shortcut): Figure[] {
    const next = this.#shortcuts[side].find(({ span }) => span[0] > start)?.span[0] ?? Infinity
    const lines = this.#surveyed[side].run.printed.filter(
      ({ time }) => time > start && time < Math.min(next, end + LATE_OUTPUT),
    )
    return figuresIn(lines, this.#pattern)
  }

  #noteUnmatched({ added, removed }: Omit<Matched<unknown>, 'both'>): void {
    this.#found.added.push(...added)
    this.#found.removed.push(...removed)
  }

  /** A script that gave up before some of its benchmarks has failed. One that ran them all only disliked the figures. */
  #noteOwnVerdicts({ added, removed }: Omit<Matched<unknown>, 'both'>): void {
    for (const side of ['base', 'head'] as const) {
      const [verdict] = ofType(this.#surveyed[side].reports, 'own-verdict')
      if (!verdict || ofType(this.#declared[side], 'failure').length > 0) continue
      const what = `A script of "${labelOf(this.#workloads[side])}" exited with code ${verdict.code}`
      const missing = side === 'base' ? added : removed
      if (missing.length > 0) {
        const message = `${what} without running ${listed(missing)}. Run it alone to see why.`
        this.#found.failures.push(new HotdiffError('workload-failed', message))
      } else {
        const message = `${what} after its benchmarks. That was taken for its own check of their figures, which are only tokens during a comparison. If it checks anything else, run it alone.`
        this.#found.warnings.push({ code: 'own-verdict', message })
      }
    }
  }

  #isWanted(name: string): boolean {
    return this.#options.only?.includes(name) ?? true
  }

  async #alone(): Promise<Alone> {
    const runs = onBoth((side) => this.#surveyed[side].run)
    return { runs, profiles: { base: await runs.base.profile(), head: await runs.head.profile() } }
  }

  async #nature(): Promise<Nature> {
    const { runs, profiles } = await this.#alone()
    return {
      parallel: isParallel(runs.base, profiles.base) || isParallel(runs.head, profiles.head),
      runsNode: profiles.head.frames.some((frame) => frame.kind === 'js' || frame.symbol.startsWith('v8::')),
      ...this.#usage(),
    }
  }

  #usage(): Pick<Nature, 'memory' | 'hasCpuTime'> {
    const { base, head } = onBoth((side) => this.#surveyed[side].run)
    return {
      memory: Math.max(base.counters.peakRss ?? 0, head.counters.peakRss ?? 0),
      hasCpuTime: head.hasCpuTime,
    }
  }

  #nothingToCompare(): HotdiffError {
    const { added, removed } = this.#found
    const { base, head } = onBoth((side) => `"${labelOf(this.#workloads[side])}"`)
    const reasons = [
      added.length > 0 && `Only ${head} has ${listed(added)}.`,
      removed.length > 0 && `Only ${base} has ${listed(removed)}.`,
      this.#pattern
        ? 'Check the pattern against what the command prints.'
        : 'To judge the command as one benchmark, use --whole.',
    ]
    return new HotdiffError(
      'nothing-to-compare',
      `The two sides have no benchmark in common. ${reasons.filter(Boolean).join(' ')}`,
    )
  }
}

function listed(names: string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  return (
    names
      .slice(0, NAMES_SHOWN)
      .map((name) => `"${name}"`)
      .join(', ') + more
  )
}
