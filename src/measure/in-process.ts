import { uniqueWarnings, type Warning } from '../errors.js'
import { MILLISECOND, now } from '../io/clock.js'
import { stackCosts } from '../profile/stacks.js'
import { mergeProfiles } from '../profile/transform.js'
import { resolveSampling } from '../record/options.js'
import { inconclusiveAdvice } from '../verdict/advice.js'
import { blame, type ProfilePair } from '../verdict/blame.js'
import { allowForJitBias, isWithinJitBias, JIT_ALLOWANCE } from '../verdict/jit-bias.js'
import { withProfiles, type Comparison } from '../verdict/result.js'
import { judge, type Estimate } from '../verdict/sequential.js'
import { median } from '../verdict/summary.js'
import { Caller, joinStints, type Stint, type Subject } from './caller.js'
import { resolveLimits, type CompareOptions, type Progress } from './options.js'
import { withSources } from './suspect-source.js'
import { sampleStints } from './stint-profiles.js'
import type { SamplerOptions } from '../record/region.js'
import { threadTimes, turnEventLoop } from './thread-clock.js'
import { withoutInlining } from './without-inlining.js'

type Observation = Comparison['observations'][number]

/** One side's turn is short, so that both meet the same machine. */
const TURN = 3 * MILLISECOND
/** A pair is long, so that it holds its share of collections and other occasional costs. */
const PAIR = 50 * MILLISECOND
const LONGEST_WARM_UP = 600 * MILLISECOND
const LONGEST_BLAME = 1200 * MILLISECOND
const SAMPLED_PAIRS = 6
/** Pairs in one process are cheap, and the first few may still meet the JIT at work. */
const FEWEST_PAIRS = 8
const BRIEFEST_CALL = 20

/** Compares two functions by calling them in turn on this thread. */
export async function compareInProcess(
  base: Subject,
  head: Subject,
  options: CompareOptions & SamplerOptions,
): Promise<Comparison> {
  const limits = resolveLimits(options)
  const sampling = { ...options, ...resolveSampling(options) }
  const [baseLabel, headLabel] = [base.fn.name || 'a', head.fn.name || 'b']
  const name = options.name ?? `${headLabel} against ${baseLabel}`
  const callers = [new Caller(base), new Caller(head)]
  const began = now()
  const budget = limits.budget * MILLISECOND
  const blameTime = Math.min(LONGEST_BLAME, 0.2 * budget)
  const bytes = sampling.event === 'alloc'
  const biased = base.fn !== head.fn && !bytes
  const observations: Observation[] = []
  const sampled: ProfilePair[] = []
  const tell = (phase: Progress['phase'], estimate?: Estimate): void => {
    options.signal?.throwIfAborted()
    const elapsed = (now() - began) / MILLISECOND
    const { ratio, interval } = estimate ?? {}
    options.onProgress?.({
      name,
      phase,
      pairs: observations.length,
      ratio,
      interval,
      elapsed,
      budget: limits.budget,
    })
  }

  tell('warming up')
  await interleave(callers, Math.min(LONGEST_WARM_UP, 0.2 * budget), 0)
  let estimate: Estimate
  let raw: Estimate
  let waited = false
  for (;;) {
    const start = now()
    if (bytes) {
      sampled.push(...(await samplePairs(callers, 1, PAIR, sampling)))
      observations.push(bytesPerCall(sampled.at(-1)!))
    } else {
      const [old, next] = await interleave(callers, Math.min(PAIR, budget / 40), observations.length)
      observations.push({ base: old.active / old.calls, head: next.active / next.calls })
      waited ||= Math.min(old.cpu / old.active, next.cpu / next.active) < 0.5
    }
    await turnEventLoop()
    const last = observations.length >= 2 && 2 * now() - start > began + budget - blameTime
    raw = judge(
      observations.map((pair) => Math.log((pair.head || 1) / (pair.base || 1))),
      limits,
      last,
    )
    estimate = biased ? allowForJitBias(raw, limits.threshold) : raw
    tell('measuring', estimate)
    const settled = estimate.verdict !== 'inconclusive' || (biased && isWithinJitBias(raw, limits.threshold))
    if (last || (settled && observations.length >= FEWEST_PAIRS)) break
  }

  if (!bytes && estimate.verdict === 'slower') {
    tell('finding the cause', estimate)
    // Only the wall clock shows where a function waits.
    const event = options.event === undefined && waited ? 'wall' : sampling.event
    // V8's profiler is the quickest to name its samples.
    const sampler = options.sampler ?? (event === 'cpu' ? 'v8' : 'auto')
    await withoutInlining(async () => {
      await interleave(callers, blameTime / 3, 0)
      const duration = (2 * blameTime) / 3 / SAMPLED_PAIRS
      sampled.push(...(await samplePairs(callers, SAMPLED_PAIRS, duration, { ...sampling, event, sampler })))
    })
  }
  const baseCost = median(observations.map((pair) => pair.base))
  const profiles =
    sampled.length > 0
      ? {
          base: mergeProfiles(sampled.map((pair) => pair.base)),
          head: mergeProfiles(sampled.map((pair) => pair.head)),
        }
      : undefined
  const comparison: Comparison = {
    name,
    ...estimate,
    pairs: observations.length,
    suspects:
      estimate.verdict === 'slower'
        ? withSources(blame(sampled, { ratio: estimate.ratio, baseCost }), sampling.root)
        : [],
    warnings: uniqueWarnings([
      ...(estimate.verdict === 'inconclusive' && !(biased && isWithinJitBias(raw, limits.threshold))
        ? [inconclusiveAdvice(estimate, observations.length, limits.threshold, limits.budget)]
        : []),
      ...(biased ? [JIT_BIAS] : []),
      ...(!bytes && baseCost * Math.min(1, estimate.ratio) < BRIEFEST_CALL ? [CALL_OVERHEAD] : []),
      ...(profiles?.head.warnings ?? []),
    ]),
    method: 'in-process',
    metric: bytes ? 'alloc' : threadTimes().queued === undefined ? 'wall' : 'cpu+waiting',
    unit: bytes ? 'bytes' : 'nanoseconds',
    threshold: limits.threshold,
    confidence: limits.confidence,
    ...(profiles && { sampler: profiles.head.info.sampler }),
    base: { label: baseLabel, cost: baseCost },
    head: { label: headLabel, cost: median(observations.map((pair) => pair.head)) },
    observations,
  }
  return withProfiles(comparison, profiles)
}

/** Rounds of A B B A, and then of B A A B, so that neither a trend nor the place in a round favours a side. */
async function interleave(callers: Caller[], duration: number, round: number): Promise<Stint[]> {
  const stints: Stint[][] = [[], []]
  const end = now() + duration
  do {
    const first = round++ % 2
    for (const side of [first, 1 - first, 1 - first, first]) stints[side].push(await callers[side].run(TURN))
  } while (now() < end)
  return stints.map(joinStints)
}

async function samplePairs(
  callers: Caller[],
  pairs: number,
  duration: number,
  sampling: SamplerOptions,
): Promise<ProfilePair[]> {
  const end = now() + 1.5 * pairs * duration
  function* steps(): Iterable<() => Promise<Stint>> {
    for (let pair = 0; pair < pairs && (pair < 2 || now() < end); pair++) {
      for (const caller of callers) yield () => caller.run(duration / 2)
    }
  }
  const runs = await sampleStints(steps(), sampling)
  return runs.flatMap((run, at) => (at % 2 === 0 ? [{ base: run.profile, head: runs[at + 1].profile }] : []))
}

function bytesPerCall(pair: ProfilePair): Observation {
  const [base, head] = [pair.base, pair.head].map(
    (profile) => stackCosts(profile).totalPeriod / profile.info.operations!,
  )
  return { base, head }
}

const JIT_BIAS: Warning = {
  code: 'jit-bias',
  message: `In one process the JIT can favour either function by up to ${JIT_ALLOWANCE * 100}%, so a smaller change is never called slower or faster. To see one, give compare() two module paths and an export: it then uses fresh processes.`,
}

const CALL_OVERHEAD: Warning = {
  code: 'call-overhead',
  message: `A call takes under ${BRIEFEST_CALL} ns, a few of which are the call itself, so the ratio understates the difference. Do more work in each call.`,
}
