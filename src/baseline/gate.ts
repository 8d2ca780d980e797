import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { HotdiffError, uniqueWarnings, type Warning } from '../errors.js'
import { currentCommit, type Head } from '../git/status.js'
import { checkWritable } from '../io/atomic.js'
import { withSources } from '../measure/suspect-source.js'
import { resolveSampling } from '../record/options.js'
import { withProfiles, type Comparison } from '../verdict/result.js'
import { FEWEST_SAMPLES, judgeShape, type ShapeVerdict } from '../verdict/shape-verdict.js'
import { withInlinedCallee } from '../verdict/shape-suspects.js'
import { shapeOf, type Shape, type ShapeRun } from '../verdict/shape.js'
import { sum } from '../verdict/summary.js'
import { readBaseline, writeBaseline, type Baseline } from './file.js'
import { baselinePath } from './location.js'
import { machineDifferences, thisMachine } from './machine.js'
import { isCi, resolveBaselineLimits, type BaselineOptions } from './options.js'
import { portableProfile } from './portable.js'
import { profileOfShape } from './shape-profile.js'
import type { Purpose, RunSource } from './source.js'

type Event = Parameters<RunSource['measure']>[1]

const WARM = { calls: 20, beyondDoubt: 2 }
/** With fewer, counting noise is most of a function's margin. */
const SCANT_SAMPLES = 600
const MOST_TOP_UPS = 4

interface Measurement {
  runs: ShapeRun[]
  shape: Shape
}

/** Checks a workload against its stored baseline, or stores one. */
export async function gate(name: string, source: RunSource, options: BaselineOptions): Promise<Comparison> {
  const path = baselinePath(name, options)
  const rule = resolveBaselineLimits(options)
  const exists = existsSync(path)
  const wanted = options.event && (resolveSampling(options).event as Event)

  if (options.update || !exists) {
    if (!options.update && (options.ci ?? isCi())) throw missingBaseline(name, path)
    checkWritable(path, { parents: true })
    const event = wanted ?? (exists ? await readBaseline(path).then(eventOf, () => 'cpu' as const) : 'cpu')
    const head = await currentCommit(options.cwd ?? options.root ?? process.cwd())
    const measured = await toppedUp(await measure(source, 'store', event), source, event, options)
    const baseline = await store(name, path, source, measured.shape, head)
    const judged = judgeShape(measured.shape, measured.shape, { ...rule, otherMachine: false })
    if (options.steadyJit) judged.warnings.push(NO_STEADY_JIT)
    return Object.assign(describe(baseline, source, measured, judged, rule.confidence), {
      baseline: exists ? ('updated' as const) : ('created' as const),
    })
  }

  const baseline = await readBaseline(path)
  const event = eventOf(baseline)
  if (wanted && wanted !== event) {
    throw new HotdiffError(
      'other-event',
      `The baseline ${path} holds the ${event} event, not ${wanted}. Use another name, or store it again with --update (vitest: -u).`,
    )
  }
  const differences = machineDifferences(baseline.machine, thisMachine())
  const judge = ({ shape }: Measurement): ShapeVerdict =>
    judgeShape(baseline.shape, shape, {
      ...rule,
      otherMachine: differences.length > 0,
      oneProcess: source.identity === 'function',
    })

  const hasTime = (step: 'confirm' | 'unfold'): boolean => source.hasTime?.(step) ?? true

  let measured = await measure(source, 'check', event)
  let judged = judge(measured)
  const fails = judged.verdict === 'slower' || judged.verdict === 'inconclusive'
  const isDoubtful = judged.verdict === 'faster' || judged.suspicious
  if (fails || (isDoubtful && hasTime('confirm'))) {
    const [first, earlier] = [judged, measured]
    const again = await measure(source, 'confirm', event)
    const both = (): Measurement => sumUp([...earlier.runs, ...again.runs])
    const isScant = again.shape.samples < SCANT_SAMPLES
    // Two scant measurements that raise a suspicion each can settle it together.
    const agree = isScant && first.suspicious && judge(again).suspicious
    measured = first.verdict === 'inconclusive' || agree ? both() : again
    measured = await toppedUp(measured, source, event, options)
    judged = confirmed(first, judge(measured))
    // A function that has been called only a few times may still be waiting for the JIT.
    for (
      let more = 0;
      more < MOST_TOP_UPS &&
      judged.verdict === 'slower' &&
      isCold(source, measured, judged) &&
      hasTime('confirm');
      more++
    ) {
      measured = await measure(source, 'confirm', event)
      judged = judge(measured)
    }
  }
  if (judged.verdict === 'slower' && judged.suspects.length > 0 && source.unfold && hasTime('unfold')) {
    const profile = portableProfile(await source.unfold(event))
    const unfolded = shapeOf([{ profile, cost: 1, waiting: 0 }])
    judged.suspects = judged.suspects.map((suspect) => withInlinedCallee(suspect, measured.shape, unfolded))
  }
  judged.suspects = withSources(judged.suspects, options.root ?? options.cwd ?? '.')
  judged.warnings.push(...caveats(baseline, source, measured.shape, differences))
  if (options.threshold !== undefined && judged.verdict === 'same' && judged.threshold > options.threshold) {
    judged.warnings.push(THRESHOLD_WIDENED)
  }
  if (options.steadyJit) judged.warnings.push(NO_STEADY_JIT)
  return describe(baseline, source, measured, judged, rule.confidence)
}

export function missingBaseline(name: string, path: string): HotdiffError {
  return new HotdiffError(
    'no-baseline',
    `There is no baseline for "${name}" at ${relative('.', path)}, and none is written under CI. Run this locally, or with --update (vitest: -u), and commit the file.`,
  )
}

function eventOf({ shape }: Baseline): Event {
  return shape.event.replace(/-clock$/, '') as Event
}

async function measure(source: RunSource, purpose: Purpose, event: Event): Promise<Measurement> {
  const runs = await source.measure(purpose, event)
  return sumUp(runs.map((run) => ({ ...run, profile: portableProfile(run.profile) })))
}

/** On a crowded machine the planned time may give too few samples. Running over is better than no answer. */
async function toppedUp(
  measured: Measurement,
  source: RunSource,
  event: Event,
  { runs }: BaselineOptions,
): Promise<Measurement> {
  const isShort = ({ shape }: Measurement): boolean => shape.samples > 0 && shape.samples < FEWEST_SAMPLES
  for (let more = 0; more < MOST_TOP_UPS && runs === undefined && isShort(measured); more++) {
    measured = sumUp([...measured.runs, ...(await measure(source, 'confirm', event)).runs])
  }
  return measured
}

function isCold(source: RunSource, { runs }: Measurement, { ratio }: ShapeVerdict): boolean {
  const calls = sum(runs.map(({ profile }) => profile.info.operations ?? 1))
  return source.identity === 'function' && calls < WARM.calls && ratio < WARM.beyondDoubt
}

function sumUp(runs: ShapeRun[]): Measurement {
  return { runs, shape: shapeOf(runs) }
}

/** The second measurement stands, unless it reverses the first. */
function confirmed(first: ShapeVerdict, second: ShapeVerdict): ShapeVerdict {
  if (first.verdict !== 'faster' || second.verdict !== 'slower') return second
  const message =
    'One measurement was faster than the baseline and the next slower. Make the workload repeatable.'
  return { ...second, verdict: 'inconclusive', warnings: [...second.warnings, { code: 'noisy', message }] }
}

async function store(
  name: string,
  path: string,
  source: RunSource,
  shape: Shape,
  head: Head | undefined,
): Promise<Baseline> {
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
  }
  await writeBaseline(path, baseline)
  return baseline
}

const NO_STEADY_JIT: Warning = {
  code: 'no-steady-jit',
  message: 'The JIT was not steadied: a stored baseline is always measured with V8 as it is.',
}

const THRESHOLD_WIDENED: Warning = {
  code: 'threshold-widened',
  message:
    'A stored baseline cannot rule out a change as small as the threshold. For that, run the old code beside the new: "hotdiff check --replay" or "hotdiff compare".',
}

function caveats(baseline: Baseline, source: RunSource, head: Shape, differences: string[]): Warning[] {
  const warnings: Warning[] = []
  const warn = (code: string, message: string): number => warnings.push({ code, message })
  if (differences.length > 0) {
    warn(
      'other-machine',
      `The baseline comes from another machine (${differences.join('; ')}), so the band is wider.`,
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

function describe(
  baseline: Baseline,
  source: RunSource,
  { runs, shape }: Measurement,
  judged: ShapeVerdict,
  confidence: number,
): Comparison {
  const { speed, suspicious: _, warnings, verdict, ...estimate } = judged
  const cost = baseline.shape.cost + (judged.metric === 'cpu+waiting' ? baseline.shape.waiting : 0)
  const comparison: Comparison = {
    name: baseline.name,
    verdict,
    ...estimate,
    pairs: runs.length,
    warnings: uniqueWarnings([...warnings, ...runs.flatMap((run) => run.profile.warnings)]),
    method: 'baseline',
    ...(shape.event === 'wall-clock' && { metric: 'wall' }),
    unit: shape.unit,
    confidence,
    sampler: shape.sampler,
    base: { label: 'baseline', ...(baseline.commit && { commit: baseline.commit }), cost },
    // At the baseline's speed, so that the two costs can be read side by side.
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
