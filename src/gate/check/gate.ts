import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { checkWritable } from '../../io/atomic.js'
import { resolveSampling } from '../../record/options.js'
import { readBaseline, writeBaseline, type Baseline } from '../../store/baseline/file.js'
import { baselinePath } from '../../store/baseline/location.js'
import { thisMachine } from '../../store/baseline/machine.js'
import type { Comparison } from '../../verdict/result.js'
import { FEWEST_SAMPLES, judgeShape } from '../../verdict/stored/verdict.js'
import { Codebase } from './code.js'
import { isCi, resolveBaselineLimits, type BaselineOptions } from './options.js'
import { judgeChanges, type GateOptions, type Replay } from './replay-check.js'
import type { Event, RunSource } from './source.js'
import { describe, eventOf, measure } from './stored-check.js'

/** Checks a workload against its baseline, or stores one. */
export async function gate(name: string, source: RunSource, options: GateOptions): Promise<Comparison> {
  const begun = await beginGate(name, source, options)
  return typeof begun === 'function' ? begun() : begun
}

/**
 * Does the part of a check that calls the workload in this process. Returns the result, or a function that replays
 * the old code to get the result.
 */
export async function beginGate(
  name: string,
  source: RunSource,
  options: GateOptions,
): Promise<Comparison | Replay> {
  const path = baselinePath(name, options)
  resolveBaselineLimits(options)
  const exists = existsSync(path)
  const wanted = options.event && (resolveSampling(options).event as Event)
  const codebase = new Codebase(options.root ?? options.cwd ?? '.', path, source)

  if (!exists && options.mustReplay) {
    throw new HotdiffError(
      'no-baseline',
      `There is no baseline at ${relative('.', path)} to replay. Store one first, without --replay.`,
    )
  }
  if (options.update || !exists) {
    if (!options.update && (options.ci ?? isCi())) throw missingBaseline(name, path)
    checkWritable(path, { parents: true })
    const event = wanted ?? (exists ? await readBaseline(path).then(eventOf, () => 'cpu' as const) : 'cpu')
    const stored = await store(name, source, event, codebase, options)
    return Object.assign(stored, { baseline: exists ? ('updated' as const) : ('created' as const) })
  }

  const baseline = await readBaseline(path)
  if (wanted && wanted !== eventOf(baseline)) {
    throw new HotdiffError(
      'other-event',
      `The baseline ${path} holds the ${eventOf(baseline)} event, not ${wanted}. Use another name, or store it again with --update (vitest: -u).`,
    )
  }
  return judgeChanges(baseline, source, codebase, options)
}

export function missingBaseline(name: string, path: string): HotdiffError {
  return new HotdiffError(
    'no-baseline',
    `There is no baseline for "${name}" at ${relative('.', path)}, and none is written under CI. Run this locally, or with --update (vitest: -u), and commit the file.`,
  )
}

async function store(
  name: string,
  source: RunSource,
  event: Event,
  codebase: Codebase,
  options: BaselineOptions,
): Promise<Comparison> {
  const { currentCommit } = await import('../../checkout/git/status.js')
  const head = await currentCommit(codebase.root)
  const measured = await measure(source, 'store', event, options)
  const { shape } = measured
  if (shape.samples < FEWEST_SAMPLES || !(shape.cost > 0)) {
    throw new HotdiffError(
      'too-few-samples',
      `"${name}" gave ${shape.samples} samples in ${shape.runs} runs, and a baseline needs ${FEWEST_SAMPLES}. Give the workload more to do, or allow more runs or time. If it mostly waits, use the wall event.`,
    )
  }
  const baseline: Baseline = {
    name,
    workload: source.identity,
    commit: head?.commit,
    dirty: head?.dirty || undefined,
    machine: thisMachine(),
    shape,
    code: await codebase.record(shape),
  }
  await writeBaseline(baselinePath(name, options), baseline)
  const judged = judgeShape(shape, shape, { ...resolveBaselineLimits(options), otherMachine: false })
  return describe(
    baseline,
    source,
    measured,
    { ...judged, warnings: [...judged.warnings, ...codebase.warnings] },
    options,
  )
}
