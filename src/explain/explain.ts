// Turns what the samples blamed into what a reviewer needs: lines, diffs, counts and causes.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Case, Counts } from '../model/case.js'
import { plural } from '../io/quantities.js'
import { onBoth, type Pair } from '../model/pair.js'
import { baseFiles } from '../analyze/match.js'
import { ANONYMOUS, type Frame } from '../profile/model.js'
import { packageOf } from '../profile/origin.js'
import { traitsOf } from '../profile/samplers.js'
import { isTopLevel, describeAnonymous } from '../symbols/function-text.js'
import type { Blamed, ProfilePair, Slowdown, Traced } from '../verdict/blame/blame.js'
import { causesIn, isCalledMore } from '../verdict/blame/causes.js'
import { CAUSE } from '../verdict/constants.js'
import type { Cause, Suspect } from '../verdict/result.js'
import { withSources } from './suspect-source.js'
import { Constants } from './constants.js'
import { Edits, type Edit } from './edits.js'
import { newImport } from './imports.js'
import { Inspection, type Waited } from './inspection.js'
import { excerptOf, grownLines } from './lines.js'
import { packageAround } from './packages.js'
import { newWait } from './waiting.js'

const MOST_CONSTANTS = 2

export interface Findings extends Slowdown {
  roots: Pair<string>
  pairs: ProfilePair[]
  counts?: Pair<Counts>
}

/** A function, and its file on the old side. */
type Subject = Pick<Traced, 'frame' | 'base' | 'baseFile'>
type Costs = Pick<Suspect, 'change' | 'base' | 'head' | 'significant'>

export class Explainer {
  readonly #findings: Findings & { inspections?: Pair<Inspection> }
  readonly #edits: Edits
  readonly #constants: Constants

  constructor(findings: Findings) {
    const { counts, roots } = findings
    const inspections = counts && onBoth((side) => new Inspection(counts[side], roots[side]))
    this.#findings = { ...findings, inspections }
    this.#edits = new Edits(roots)
    this.#constants = new Constants(roots)
  }

  /** Most likely first. What explains another suspect's growth comes before it. */
  async suspects(blamed: Blamed[]): Promise<Suspect[]> {
    const suspects: Suspect[] = []
    for (const each of blamed) {
      const suspect = await this.#suspect(each)
      const caller = isCalledMore(suspect) ? await this.#newCaller(each, suspect) : undefined
      if (caller) suspect.partOf = caller.label ?? caller.symbol
      const known = caller && suspects.find((other) => isSameFunction(other, caller))
      if (caller && known) addCosts(known, caller)
      else if (caller) suspects.push(caller)
      const led = suspects.find((other) => isSameFunction(other, suspect))
      if (led) addCosts(led, suspect)
      else suspects.push(suspect)
    }
    const first = (await this.#waiter()) ?? (await this.#importer())
    if (!first) return withSources(suspects, this.#findings.roots.head)
    // Node's loader and timers, and a new package's files, are where that cost lands.
    const others = suspects.filter(
      (other) => !isSameFunction(other, first) && !other.dso.startsWith('node:') && !packageOf(other.dso),
    )
    return withSources([first, ...others.filter(({ significant }) => significant)], this.#findings.roots.head)
  }

  /** Without samples: the one function that differs, with the whole slowdown as its own. */
  async soleEdit(place: NonNullable<Case['soleEdit']>): Promise<Suspect[]> {
    const { ratio, baseCost, roots } = this.#findings
    const suspect = await this.#describe(
      { frame: { ...place, dso: place.file, kind: 'js' } },
      { change: ratio - 1, base: baseCost, head: baseCost * ratio, significant: true },
    )
    const message = 'It is the only edited code that ran, so no samples were taken.'
    return withSources([{ ...suspect, causes: [{ code: 'only-edit', message }] }], roots.head)
  }

  async gains(blamed: Blamed[]): Promise<Suspect[]> {
    const gains: Suspect[] = []
    for (const { traced, callers, library, via, change, base, head, significant } of blamed) {
      const frame = traced.isOld ? await this.#successorOf(traced.frame) : traced.frame
      const { symbol, dso, file, line } = traced.frame
      const costs = { change, base, head, significant }
      const gain: Suspect = frame
        ? await this.#describe({ ...traced, frame }, costs)
        : { symbol, dso, file, line, ...costs, touched: true, removed: true }
      const path = await this.#pathOf([traced, ...callers])
      gains.push({ ...gain, path, ...this.#whatItCalls(traced, library, via) })
    }
    return gains.map(({ causes: _causes, ...gain }) => gain)
  }

  /** Where a function of the base is in the head, which may have it and not run it. Undefined if it was removed. */
  async #successorOf(frame: Frame): Promise<Frame | undefined> {
    const { file, line, symbol, dso } = frame
    if (
      file === undefined ||
      line === undefined ||
      dso.startsWith('node:') ||
      packageOf(dso) ||
      isTopLevel(frame)
    )
      return frame
    const edit = await this.#edits.of(file)
    if (!edit) return existsSync(resolve(this.#findings.roots.base, file)) ? undefined : frame
    const name = symbol === ANONYMOUS ? '' : symbol.split(/[. ]/).at(-1)!
    const now = edit.successorsOf(line).find((at) => !edit.isAdded(at) || edit.lines[at - 1].includes(name))
    return now === undefined ? undefined : { ...frame, line: now }
  }

  /** The edited constants that it uses. */
  async #constantsOf({ file, line, dso }: Frame): Promise<NonNullable<Suspect['constants']>> {
    const { roots } = this.#findings
    if (file === undefined || line === undefined || roots.base === roots.head || packageOf(dso)) return []
    const found = []
    for (const { name, file: home, lines } of this.#constants.usedAt(file, line).slice(0, MOST_CONSTANTS)) {
      const rows = (await this.#edits.of(home))?.rowsBetween(...lines) ?? []
      found.push({ name, file: home, line: lines[0], diff: excerptOf(rows, []) })
    }
    return found
  }

  async #suspect({
    traced,
    callers,
    library,
    lookups,
    via,
    change,
    base,
    head,
    significant,
  }: Blamed): Promise<Suspect> {
    const costs = { change, base, head, significant }
    const edit = await this.#editOf(traced)
    const lines = traced.frame.file ? grownLines(costs, traced.lineShares(), traced.frame.file, edit) : []
    const suspect = await this.#describe(traced, costs, lines)
    suspect.path = await this.#pathOf([traced, ...callers])
    const { inspections, pairs } = this.#findings
    const both = <T>(read: (inspection: Inspection, frame?: Frame) => T | undefined): Pair<T> | undefined => {
      const [old, now] = inspections
        ? [read(inspections.base, traced.base), read(inspections.head, traced.frame)]
        : []
      return old === undefined || now === undefined ? undefined : { base: old, head: now }
    }
    const bytes = both((inspection, frame) => inspection.bytesOf(frame))
    const own = causesIn(
      { ...suspect, via },
      {
        lookups: traitsOf(pairs[0].head.info.sampler).native ? lookups : undefined,
        compiler: traced.base && both((inspection, frame) => inspection.compilerFactsOf(frame)),
        bytes: bytes && {
          base: bytes.base.bytes,
          head: bytes.head.bytes,
          least: bytes.head.least,
          addedInAll: bytes.head.all - bytes.base.all,
        },
        isNewLine: (line) => edit?.isAdded(line) ?? false,
      },
    )
    const called = this.#whatItCalls(traced, library, via)
    const constants = await this.#constantsOf(traced.frame)
    const places = constants.map(({ name, file, line }) => `${name} (${file}:${line})`).join(' and ')
    const edited = { code: 'edited-constant', message: `It uses ${places}, edited in this change.` }
    const causes = [...(constants.length > 0 ? [edited] : []), ...(called.causes ?? []), ...own]
    return {
      ...suspect,
      ...called,
      ...(constants.length > 0 && { constants }),
      ...(causes.length > 0 && { causes }),
    }
  }

  /** Says on `callee` who makes its new calls. Gives that caller, if it is the one that was edited. */
  async #newCaller({ traced, callers }: Blamed, callee: Suspect): Promise<Suspect | undefined> {
    const { calls } = callee
    // All the calls of a new function are new.
    if (calls!.base === 0 && callee.touched !== false) return undefined
    const growth = (counts: Suspect['calls']): number => (counts ? counts.head / counts.base : 1)
    const bar = Math.min(2, Math.sqrt(growth(calls)))
    let called: Subject = traced
    let maker: Traced | undefined
    for (const caller of callers) {
      if (!(growth(await this.#callsOf(caller)) > bar)) {
        maker = caller
        break
      }
      if (caller.frame.symbol !== ANONYMOUS) called = caller
    }
    const rise = (counts: Pair<number>): string => `${times(counts.head)}, up from ${count(counts.base)}`
    const from = maker ? ` The new calls come from ${await this.#nameOf(maker)}.` : ''
    addCause(callee, { code: 'more-calls', message: `It is called ${rise(calls!)}.${from}` })

    // A script's own statements only drive the work, so the function stays first.
    const edit = maker && !isTopLevel(maker.frame) ? await this.#editOf(maker) : undefined
    if (!maker || callee.touched || !edit?.touches(maker.frame)) return undefined
    const { change, base, head, significant } = callee
    const lines = grownLines(callee, maker.lineShares(), maker.frame.file!, edit)
    const caller = await this.#describe(maker, { change, base, head, significant }, lines)
    const message = `${await this.#nameOf(called)} is now called ${rise((await this.#callsOf(called))!)}, and the new calls come from here.`
    const path = await this.#pathOf(callers.slice(callers.indexOf(maker)))
    return { ...caller, path, causes: [{ code: 'more-calls', message }] }
  }

  /** The function that makes the new exchanges with other servers. `trips` are those of one request. */
  async roundTrips(trips: Pair<number>): Promise<Suspect[]> {
    const { base, head } = this.#findings.inspections!
    const wait = newWait({ base: base.waits, head: head.waits }, 'exchanges')
    if (!wait || wait.added <= 0) return []
    const added = Math.min(trips.head - trips.base, Math.ceil(wait.added))
    const costs = {
      change: added / Math.max(1, trips.base),
      base: trips.base,
      head: trips.base + added,
      significant: true,
    }
    const suspect = await this.#starter(wait, costs)
    const message = `It adds ${plural(added, 'round trip')} to each request, through the call on line ${suspect.lines![0].line}.`
    return withSources(
      [{ ...suspect, causes: [{ code: 'round-trips', message }] }],
      this.#findings.roots.head,
    )
  }

  async #waiter(): Promise<Suspect | undefined> {
    const { inspections, ratio, baseCost } = this.#findings
    const wait = inspections && newWait({ base: inspections.base.waits, head: inspections.head.waits })
    if (!wait || wait.added < CAUSE.explained * (ratio - 1) * baseCost) return undefined
    const change = Math.min(ratio - 1, wait.added / baseCost)
    const suspect = await this.#starter(wait, { change, ...wait.total, significant: true })
    const milliseconds = Number((wait.added / 1e6).toPrecision(2))
    const message = `It waits ${milliseconds} ms longer for ${wait.what}, through the call on line ${suspect.lines![0].line}.`
    return { ...suspect, causes: [{ code: 'waiting', message }] }
  }

  /** The function that began a wait: the innermost that was edited, or else that has a name. */
  async #starter(wait: Waited, costs: Costs): Promise<Suspect> {
    const subjects = wait.stack.map(({ frame, line }) => ({ frame, line, baseFile: this.#baseFileOf(frame) }))
    const edits = await Promise.all(subjects.map((subject) => this.#editOf(subject)))
    const choices = [
      subjects.findIndex(({ line }, at) => edits[at]?.isAdded(line)),
      subjects.findIndex(({ frame }, at) => !isTopLevel(frame) && edits[at]?.touches(frame)),
      subjects.findIndex(({ frame }) => frame.symbol !== ANONYMOUS),
    ]
    const at = choices.find((choice) => choice >= 0) ?? 0
    const { frame, line } = subjects[at]
    const suspect = await this.#describe(subjects[at], costs, [
      { file: frame.file!, line, change: costs.change },
    ])
    return { ...suspect, path: await this.#pathOf(subjects.slice(at)) }
  }

  async #importer(): Promise<Suspect | undefined> {
    const { inspections, pairs, roots, ratio, baseCost } = this.#findings
    if (!inspections || pairs.length === 0) return undefined
    const found = newImport(
      { base: inspections.base.scripts, head: inspections.head.scripts },
      pairs,
      roots.head,
    )
    const change = found ? Math.min(ratio - 1, found.loading.head * ratio - found.loading.base) : 0
    if (!found || change < CAUSE.explained * (ratio - 1)) return undefined
    const { specifier, files, at, loading } = found
    const base = loading.base * baseCost
    const suspect = await this.#describe(
      { frame: { ...at, line: 1, column: 1 }, baseFile: this.#baseFileOf(at) },
      { change, base, head: base + change * baseCost, significant: true },
      [{ file: at.file!, line: at.line!, change }],
    )
    const size = files > 1 ? `, and with it ${count(files)} files` : ''
    const message = `Start-up now loads "${specifier}"${size}. ${at.file} imports it on line ${at.line}.`
    return { ...suspect, via: 'loading modules', causes: [{ code: 'new-import', message }] }
  }

  async #describe(subject: Subject, costs: Costs, lines: Suspect['lines'] = []): Promise<Suspect> {
    const { frame } = subject
    const { symbol, dso, file, line } = frame
    const edit = line === undefined ? undefined : await this.#editOf(subject)
    const label = await this.#nameOf(subject)
    const touched = edit?.touches(frame)
    const calls = await this.#callsOf(subject)
    const grown = lines.map((each) => each.line)
    return {
      symbol,
      dso,
      ...(file !== undefined && { file }),
      ...(line !== undefined && { line }),
      ...(label !== symbol && { label }),
      ...costs,
      ...(touched !== undefined && { touched }),
      ...(lines.length > 0 && { lines }),
      ...(calls && { calls }),
      ...(edit && (touched || lines.length > 0) && { diff: excerptOf(edit.rowsOf(frame), grown) }),
    }
  }

  /** A package whose version changed stands in for its functions. */
  #whatItCalls(
    traced: Traced,
    library: Frame | undefined,
    via: string | undefined,
  ): Pick<Suspect, 'via' | 'causes'> {
    const { roots } = this.#findings
    const called = library && packageAround(library, undefined, roots)
    const changed = [packageAround(traced.frame, traced.base?.file, roots), called].find(
      (each) => each?.base && each.head && each.base !== each.head,
    )
    if (changed) {
      const { name, base, head } = changed
      const message = `The package ${name} went from version ${base} to ${head}.`
      return { via: `${name} ${base} → ${head}`, causes: [{ code: 'dependency', message }] }
    }
    if (!called) return via === undefined ? {} : { via }
    const name = [called.name, called.head].filter(Boolean).join(' ')
    return { via: via === ANONYMOUS ? name : `${via} of ${name}` }
  }

  async #callsOf(subject: Subject): Promise<Suspect['calls']> {
    const { frame, base, baseFile } = subject
    const { inspections } = this.#findings
    if (!inspections || frame.kind !== 'js' || frame.dso.startsWith('node:') || isTopLevel(frame))
      return undefined
    const head = inspections.head.callsOf(frame)
    if (!head) return undefined
    // The old side's samples may have missed it.
    const line = base?.line ?? (await this.#editOf(subject))?.predecessorOf(frame.line!)
    const old = line === undefined ? 0 : inspections.base.callsOf(base ?? { ...frame, file: baseFile, line })
    return old === undefined ? undefined : { base: old, head }
  }

  /** Outermost first, given the innermost first. */
  async #pathOf(subjects: Subject[]): Promise<string[]> {
    const shown = subjects.filter(({ frame }, at) => at === 0 || !isTopLevel(frame)).reverse()
    return Promise.all(shown.map((subject) => this.#nameOf(subject, true)))
  }

  async #nameOf(subject: Subject, briefly = false): Promise<string> {
    const { frame } = subject
    const edit = frame.symbol === ANONYMOUS ? await this.#editOf(subject) : undefined
    const place = edit && describeAnonymous(frame, edit.lines)
    if (!place) return frame.symbol
    return place.within && !(briefly && place.role !== 'function')
      ? `${place.role} in ${place.within}`
      : place.role
  }

  #editOf({ frame, baseFile }: Subject): Promise<Edit | undefined> {
    return this.#edits.of(frame.file, baseFile)
  }

  /** For a function that the samples did not blame: its file, or the one that the old side has in its place. */
  #baseFileOf({ dso, file }: Frame): string | undefined {
    const [pair] = this.#findings.pairs
    return (pair && baseFiles(pair.base.frames, pair.head.frames).get(dso)) ?? file
  }
}

function isSameFunction(a: Suspect, b: Suspect): boolean {
  return a.symbol === b.symbol && a.dso === b.dso && a.line === b.line
}

function addCosts(suspect: Suspect, more: Suspect): void {
  for (const field of ['change', 'base', 'head'] as const) suspect[field] += more[field]
  for (const cause of more.causes ?? []) addCause(suspect, cause)
}

function addCause(suspect: Suspect, cause: Cause): void {
  if (!suspect.causes?.some(({ code }) => code === cause.code))
    suspect.causes = [...(suspect.causes ?? []), cause]
}

function count(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: 2 })
}

function times(value: number): string {
  return value === 1 ? 'once' : `${count(value)} times`
}
