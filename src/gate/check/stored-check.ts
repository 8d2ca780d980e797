// Judges fresh runs against a baseline's own numbers.
import { uniqueWarnings, type Warning } from '../../errors.js'
import { withSources } from '../../explain/suspect-source.js'
import type { Baseline } from '../../store/baseline/file.js'
import { machineDifferences, thisMachine } from '../../store/baseline/machine.js'
import { portableProfile } from '../../store/baseline/portable.js'
import { profileOfShape } from '../../store/baseline/shape-profile.js'
import { NO_WARM_UP } from '../../verdict/paired/advice.js'
import { withProfiles, type Comparison } from '../../verdict/result.js'
import type { Look } from '../../verdict/stored/decide.js'
import { shapeOf, type Shape, type ShapeRun } from '../../verdict/stored/shape.js'
import { FEWEST_SAMPLES, judgeShape, type ShapeVerdict } from '../../verdict/stored/verdict.js'
import { resolveBaselineLimits, type BaselineOptions } from './options.js'
import type { Event, Purpose, RunSource } from './source.js'

interface Measurement {
  runs: ShapeRun[]
  shape: Shape
}

const MOST_TOP_UPS = 4
/**
 * A baseline gets more runs if its standard error is above this share of its cost, since noise in a baseline widens
 * the tolerance of every later check.
 */
const UNSTEADY = 0.1

const NO_STEADY_JIT: Warning = {
  code: 'no-steady-jit',
  message: 'The JIT was not steadied: a stored baseline is always measured with V8 as it is.',
}

const THRESHOLD_WIDENED: Warning = {
  code: 'threshold-widened',
  message:
    'Stored numbers cannot rule out a change as small as the threshold. That takes running the old code beside the new.',
}

/**
 * Measures briefly, which can only pass a check. If that result is doubtful, a longer measurement decides. With
 * `quick`, only a `slower` result counts as doubtful; use it for code that is unchanged or about to be replayed.
 */
export async function lookAtStored(
  baseline: Baseline,
  source: RunSource,
  options: BaselineOptions,
  quick = false,
): Promise<Look> {
  const differences = machineDifferences(baseline.machine, thisMachine())
  const judge = ({ shape }: Measurement): ShapeVerdict =>
    judgeShape(baseline.shape, shape, {
      ...resolveBaselineLimits(options),
      otherMachine: differences.length > 0,
      oneProcess: source.identity === 'function',
    })
  let measured = await measure(source, 'check', eventOf(baseline), options)
  let judged = judge(measured)
  const isDoubtful = quick ? judged.verdict === 'slower' : judged.verdict !== 'same' || judged.suspicious
  const confirms = isDoubtful && source.hasTime?.() !== false
  if (confirms) {
    measured = await measure(source, 'confirm', eventOf(baseline), options)
    judged = judge(measured)
  }
  judged.suspects = withSources(judged.suspects, options.root ?? options.cwd ?? '.')
  judged.warnings.push(...caveats(baseline, source, measured.shape, differences))
  if (options.threshold !== undefined && judged.verdict === 'same' && judged.threshold > options.threshold) {
    judged.warnings.push(THRESHOLD_WIDENED)
  }
  const numbers = describe(baseline, source, measured, judged, options)
  return { numbers, isConfirmed: confirms && !source.wasCold?.() }
}

export function eventOf({ shape }: Baseline): Event {
  return shape.event.replace(/-clock$/, '') as Event
}

/**
 * Measures, and adds runs (top-ups) if there are too few samples, or too few runs to outweigh a disturbed one. That
 * happens on a busy machine, where exceeding the planned time is better than giving no answer.
 */
export async function measure(
  source: RunSource,
  purpose: Purpose,
  event: Event,
  options: BaselineOptions,
): Promise<Measurement> {
  const runs: ShapeRun[] = []
  for (let topUps = 0; ; topUps++) {
    const fresh = await source.measure(topUps === 0 ? purpose : 'topUp', event)
    runs.push(...fresh.map((run) => ({ ...run, profile: portableProfile(run.profile) })))
    const shape = shapeOf(runs)
    const isShort = shape.samples > 0 && shape.samples < FEWEST_SAMPLES
    const isUnsteady = shape.spread / Math.sqrt(shape.runs) > UNSTEADY * shape.cost
    // Only a function has `hasTime`. A command has already spent its budget, so noise earns it no more runs.
    const wantsMore =
      purpose === 'store'
        ? isShort || (isUnsteady && source.hasTime?.())
        : isShort && source.hasTime?.() !== false
    if (!wantsMore || options.runs !== undefined || topUps === MOST_TOP_UPS) return { runs, shape }
  }
}

function caveats(baseline: Baseline, source: RunSource, head: Shape, differences: string[]): Warning[] {
  const warnings: Warning[] = []
  const warn = (code: string, message: string): number => warnings.push({ code, message })
  if (differences.length > 0) {
    warn(
      'other-machine',
      `The baseline comes from another machine (${differences.join('; ')}), so the tolerance is wider.`,
    )
  }
  if (baseline.shape.sampler !== head.sampler) {
    warn(
      'other-sampler',
      `The baseline was sampled with ${baseline.shape.sampler} and this run with ${head.sampler}, so only what both can see is compared.`,
    )
  }
  if (baseline.workload !== source.identity) {
    warn(
      'other-workload',
      'The baseline was stored for another command. If the benchmark changed, store it again with --update.',
    )
  }
  return warnings
}

export function describe(
  baseline: Baseline,
  source: RunSource,
  { runs, shape }: Measurement,
  judged: ShapeVerdict,
  options: BaselineOptions,
): Comparison {
  const { speed, suspicious: _, warnings, verdict, ...estimate } = judged
  const cost = baseline.shape.cost + (judged.metric === 'cpu+waiting' ? baseline.shape.waiting : 0)
  const comparison: Comparison = {
    name: baseline.name,
    verdict,
    basis: 'stored',
    ...estimate,
    pairs: runs.length,
    warnings: uniqueWarnings([
      ...warnings,
      ...(options.steadyJit ? [NO_STEADY_JIT] : []),
      ...(options.warmup !== undefined && source.identity !== 'function' ? [NO_WARM_UP] : []),
      ...runs.flatMap((run) => run.profile.warnings),
    ]),
    method: 'baseline',
    ...(shape.event === 'wall-clock' && { metric: 'wall' }),
    unit: shape.unit,
    confidence: resolveBaselineLimits(options).confidence,
    sampler: shape.sampler,
    base: { label: 'baseline', ...(baseline.commit && { commit: baseline.commit }), cost },
    // The cost is scaled to the speed of the baseline's machine, so that the two costs are comparable.
    head: { label: source.label, cost: cost * judged.ratio },
    observations: runs.map((run) => ({
      base: cost,
      head: run.cost / speed + (judged.metric === 'cpu+waiting' ? run.waiting : 0),
    })),
  }
  return withProfiles(comparison, {
    base: profileOfShape(baseline.shape),
    head: profileOfShape(shape, speed),
  })
}
