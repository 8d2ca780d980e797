// Works out from the survey what there is to measure in a command.
import { HotdiffError, type Warning } from '../errors.js'
import { compilePattern, figuresIn, unusableIn, type Figure } from '../formats/printed/read.js'
import { MILLISECOND } from '../io/clock.js'
import type { Case, Runner } from '../model/case.js'
import { metricOf } from '../model/metric.js'
import { onBoth, onEach, SIDES, type Pair, type SideName } from '../model/pair.js'
import { ofType } from '../model/protocol.js'
import { Selection } from '../plan/selection.js'
import { stackCosts } from '../profile/stacks.js'
import { limitedRuns } from '../run/overrun.js'
import { ProcessRunner } from '../run/process.js'
import { PrintedReader, refuseFailedRequests, timeOf } from '../run/readers/printed.js'
import { WholeReader, type Alone } from '../run/readers/whole.js'
import { isParallel } from '../run/schedules/choose.js'
import { Pairing } from '../run/schedules/pairing.js'
import { runningOnce } from '../run/sides.js'
import { labelOf, type Workload } from '../run/workload/workload.js'
import {
  declaredIn,
  hasTests,
  isWanted,
  listed,
  reachedBecause,
  usageOf,
  type Catalogue,
  type Findings,
} from './catalogue.js'
import { applyControls } from './controls.js'
import { addDeclared, addTimers } from './declared.js'
import { bareFigures, bareTimes, matchFigures, statedFigures } from './figures.js'
import { freeName } from './match.js'
import { shortcutsOf, type Shortcut } from './shortcut.js'

/** A process's last lines may be read after it has ended. */
const LATE_OUTPUT = 100 * MILLISECOND

const TOO_MUCH_OUTPUT: Warning = {
  code: 'too-much-output',
  message:
    'The command prints too much output to keep. Before its last 4 MB, only results with a unit of time or rate were read.',
}

interface Allowed {
  /** Whether a benchmark's process may be started without the rest of the command. */
  shortcuts: boolean
  /** Whether the command may run again, to choose among its tests or its figures. */
  runs: boolean
}

/**
 * The cases are the benchmarks and tests that a known harness declared, or else the figures that the command prints,
 * or else the command as a whole.
 */
export async function findCases(
  given: Pick<Findings, 'surveyed' | 'options' | 'reach'>,
  allowed: Allowed,
): Promise<Catalogue> {
  const shortcuts = onBoth((side) => (allowed.shortcuts ? shortcutsOf(given.surveyed[side]) : []))
  const names = new Set<string>()
  const selection = new Selection(given.options, names)
  const findings = { ...given, shortcuts, names, selection, mayRun: allowed.runs }
  const found = await new Finder(findings).find()
  applyControls(findings, found)
  return found
}

class Finder {
  readonly #findings: Findings
  readonly #workloads: Pair<Workload>
  readonly #pattern: RegExp | undefined
  readonly #found: Catalogue

  constructor(findings: Findings) {
    const { surveyed, options } = findings
    this.#findings = findings
    this.#workloads = onBoth((side) => surveyed[side].workload)
    this.#pattern = options.pattern === undefined ? undefined : compilePattern(options.pattern)
    const warnings = [...surveyed.base.warnings, ...surveyed.head.warnings]
    this.#found = {
      cases: [],
      usesShortcuts: false,
      isSplit: true,
      added: [],
      removed: [],
      leftOut: [],
      excuses: new Map(),
      unjudged: [],
      matches: {},
      failures: [],
      warnings,
    }
  }

  async find(): Promise<Catalogue> {
    const [found, { options }] = [this.#found, this.#findings]
    const hasHarness = await addDeclared(this.#findings, found)
    const isWhole = options.whole || this.#findings.surveyed.head.run.isCut
    const readsOutput = !isWhole && metricOf(options).name === 'time'
    if (readsOutput) await this.#addPrinted(hasHarness)
    if (found.cases.length > 0 || found.failures.length > 0 || this.#hasExcluded) return found
    // It is not an error if the change edits or adds every test, and so leaves none to compare.
    if (hasTests(this.#findings.surveyed.head) && !options.only) return found
    if (hasHarness || (this.#pattern && !isWhole)) throw this.#nothingToCompare()

    const [alone, pairing] = [await this.#alone(), await this.#pairing()]
    const bare = matchFigures(this.#figures(), false).both
    const figures =
      readsOutput && this.#mayRunAgain
        ? await bareFigures(this.#workloads, bare, alone.runs.head, pairing, options)
        : []
    if (figures.length > 0) this.#addFigures(this.#workloads, this.#named(figures), pairing)
    else {
      Object.assign(found, { added: [], removed: [] })
      const whole = this.#whole(alone, pairing)
      this.#findings.names.add(whole.id)
      if (readsOutput) await this.#addOwnTimes(bare, whole)
      found.isSplit = found.cases.length > 0
      if (isWanted(this.#findings, whole.id)) found.cases.push(whole)
    }
    if (found.cases.length === 0 && !this.#hasExcluded) throw this.#nothingToCompare()
    return found
  }

  get #hasExcluded(): boolean {
    const { names, selection } = this.#findings
    return [...names].some((name) => !selection.wants(name))
  }

  /** A program's own timers may cover any part of its work, so each is judged in addition to the whole command. */
  async #addOwnTimes(bare: Map<string, Pair<Figure>>, { runner }: Case): Promise<void> {
    const audit: Runner['audit'] = () => runner.audit!()
    await addTimers(this.#findings, this.#found, audit)
    const { names, surveyed } = this.#findings
    // If the program has timers, the times that it prints are theirs.
    const times = names.size > 1 ? [] : bareTimes(bare, surveyed.head.run)
    if (times.length > 0) this.#addFigures(this.#workloads, this.#named(times), await this.#pairing(), audit)
  }

  /** Whether extra runs may be spent on classifying figures. They are not if the change does not reach the command. */
  get #mayRunAgain(): boolean {
    return this.#findings.mayRun && !this.#reached(0).unreached
  }

  #reached(cost: number): Pick<Case, 'why' | 'unreached'> {
    return reachedBecause(this.#findings, this.#findings.reach?.ofCommand(), cost)
  }

  #whole(alone: Alone, pairing: Pairing): Case {
    const { surveyed, options } = this.#findings
    const { profiles, runs } = alone
    const { bytes } = metricOf(options).probes
    if (bytes && Math.min(profiles.base.samples.length, profiles.head.samples.length) === 0) {
      throw new HotdiffError(
        'too-few-samples',
        `No allocations were seen in "${options.name}". Only Node programs report them.`,
      )
    }
    const watches = ofType([...surveyed.base.reports, ...surveyed.head.reports], 'watcher').length > 0
    const limited = limitedRuns(this.#workloads, runs, options)
    const workloads = watches ? onBoth((side) => runningOnce(limited[side])) : limited
    const runner = new ProcessRunner(
      workloads,
      pairing,
      new WholeReader(workloads, pairing, alone, options),
      options,
    )
    const cost = bytes ? stackCosts(profiles.head).totalPeriod : runs.head.cpuTime + runs.head.waitTime
    return { id: options.name, kind: 'process', runner, profiles, ...this.#reached(cost) }
  }

  /** Beside a harness, only the output of other processes counts, since the harness prints figures too. */
  async #addPrinted(hasHarness: boolean): Promise<void> {
    const { surveyed, shortcuts } = this.#findings
    const stated = (figures: Figure[]): number => figures.filter((each) => each.stated).length
    const printing = onBoth((side) =>
      shortcuts[side]
        .filter(({ id }) => !declaredIn(surveyed)[side].some(({ launch }) => launch === id))
        .map((shortcut) => ({ ...shortcut, figures: this.#figuresDuring(side, shortcut) }))
        .filter(({ figures }) => stated(figures) > 0),
    )
    const whole = this.#figures()
    if (!hasHarness) this.#noteUnread()
    const isAll = (side: SideName): boolean =>
      stated(printing[side].flatMap(({ figures }) => figures)) === stated(whole[side])
    if (printing.base.length === printing.head.length && (hasHarness || (isAll('base') && isAll('head')))) {
      for (const at of printing.head.keys()) {
        await this.#addStated(
          onBoth((side) => printing[side][at].workload),
          onBoth((side) => printing[side][at].figures),
        )
        this.#found.usesShortcuts = true
      }
    } else if (!hasHarness) await this.#addStated(this.#workloads, whole)
  }

  #noteUnread(): void {
    const runs = Object.values(this.#findings.surveyed).map(({ run }) => run)
    if (runs.some(({ isTrimmed }) => isTrimmed)) this.#found.warnings.push(TOO_MUCH_OUTPUT)
    for (const name of new Set(runs.flatMap(({ printed }) => unusableIn(printed, this.#pattern))))
      this.#found.leftOut.push({
        name,
        reason: 'no-figure',
        message: 'Its figure is zero, or cannot be read.',
      })
  }

  async #addStated(workloads: Pair<Workload>, printed: Pair<Figure[]>): Promise<void> {
    for (const side of SIDES) refuseFailedRequests(printed[side], side)
    const { both, added, removed } = matchFigures(printed, true)
    this.#found.added.push(...added)
    this.#found.removed.push(...removed)
    if (both.size === 0) return
    const pairing = await this.#pairing()
    const results =
      this.#mayRunAgain && !this.#pattern
        ? await statedFigures(workloads, both, pairing)
        : [...both.values()].map(({ base }) => base)
    for (const { base } of both.values()) {
      if (!results.includes(base))
        this.#found.leftOut.push({
          name: base.name,
          reason: 'constant',
          message: 'Its figure never changes, so it is taken for a setting.',
        })
    }
    this.#addFigures(workloads, this.#named(results), pairing)
  }

  /** The figures that the user has not excluded, by the names of their results. */
  #named(results: Figure[]): Map<string, Figure> {
    const { options, names } = this.#findings
    const figures = new Map<string, Figure>()
    for (const figure of results) {
      const name = freeName(figure.name || options.name, names)
      names.add(name)
      figures.set(name, figure)
    }
    return new Map([...figures].filter(([name]) => isWanted(this.#findings, name)))
  }

  #addFigures(
    workloads: Pair<Workload>,
    figures: Map<string, Figure>,
    pairing: Pairing,
    audit?: Runner['audit'],
  ): void {
    const { options } = this.#findings
    const reader = new PrintedReader(options, this.#pattern, audit !== undefined)
    const runner = new ProcessRunner(workloads, pairing, reader, options, audit)
    for (const [id, figure] of figures) {
      // A rate halves when two sides share a core, which doubles the relative error of its rounding.
      const resolution = Math.floor(200 * figure.resolution) / 100
      const found: Case = {
        id,
        kind: 'printed',
        runner,
        resolution,
        ...this.#reached(timeOf(figure, figure.kind)),
      }
      reader.figures.set(found, figure)
      this.#found.cases.push(found)
    }
  }

  #figures(): Pair<Figure[]> {
    return onBoth((side) => figuresIn(this.#findings.surveyed[side].run.printed, this.#pattern))
  }

  #figuresDuring(side: SideName, { span: [start, end] }: Shortcut): Figure[] {
    const { surveyed, shortcuts } = this.#findings
    const next = shortcuts[side].find(({ span }) => span[0] > start)?.span[0] ?? Infinity
    const lines = surveyed[side].run.printed.filter(
      ({ time }) => time > start && time < Math.min(next, end + LATE_OUTPUT),
    )
    return figuresIn(lines, this.#pattern)
  }

  async #alone(): Promise<Alone> {
    const runs = onBoth((side) => this.#findings.surveyed[side].run)
    return { runs, profiles: await onEach((side) => runs[side].profile()) }
  }

  async #pairing(): Promise<Pairing> {
    const { runs, profiles } = await this.#alone()
    return Pairing.choose(this.#findings.options, {
      parallel: isParallel(runs.base, profiles.base) || isParallel(runs.head, profiles.head),
      runsNode: profiles.head.frames.some((frame) => frame.kind === 'js' || frame.symbol.startsWith('v8::')),
      ...usageOf(this.#findings.surveyed),
    })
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
