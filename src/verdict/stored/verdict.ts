// Judges fresh runs against a baseline's stored numbers. This can detect only large changes.
import type { Warning } from '../../errors.js'
import { metricOf } from '../../model/metric.js'
import { traitsOf } from '../../profile/samplers.js'
import { tCritical } from '../distributions.js'
import type { Rule } from '../paired/sequential.js'
import type { Comparison } from '../result.js'
import { sum } from '../summary.js'
import { shapeChange } from './growth.js'
import type { Shape } from './shape.js'
import { grownFunctions, heaviestGrowth, shapeSuspects } from './suspects.js'

interface ShapeRule extends Rule {
  /** The baseline comes from another kind of CPU, system or Node. */
  otherMachine: boolean
  /** The runs are of a function, in one process. */
  oneProcess?: boolean
}

export type ShapeVerdict = Pick<
  Comparison,
  'verdict' | 'ratio' | 'interval' | 'threshold' | 'detectable' | 'suspects' | 'warnings' | 'metric'
> & {
  /** The factor to divide the head's costs by, to bring them to the speed of the baseline's machine. */
  speed: number
  /**
   * Whether a longer measurement might find a slowdown: a function came near its margin, or the machine
   * seemed much slower.
   */
  suspicious: boolean
}

/** With fewer samples, a function that takes 15% of the time could double undetected. */
export const FEWEST_SAMPLES = 100

/** The factor by which the total of unchanged code may vary from one day to another. */
const BAND = { time: 1.45, timeInOneProcess: 1.7, timeElsewhere: 1.9, bytes: 1.15, bytesElsewhere: 1.4 }
/** With a wider band than this, `same` would mean nothing. */
const WIDEST_USEFUL_BAND = 2.5
/** A function that grew by this share of its margin makes the result suspicious. */
const SUSPICIOUS = 0.35
/**
 * A busy core or a cold heap slows only some kinds of code, so correcting by a factor this large may hide
 * real growth.
 */
const SUSPICIOUS_MACHINE = 1.4
/** Added waiting counts once it is this share of the baseline's total time. */
const LEAST_ADDED_WAITING = 0.5

/** Judges fresh runs against stored ones: first by which functions grew, then by the total. */
export function judgeShape(base: Shape, head: Shape, rule: ShapeRule): ShapeVerdict {
  const chance = (1 - rule.confidence) / rule.suiteSize / 2
  const otherView = traitsOf(base.sampler).native !== traitsOf(head.sampler).native
  const machine = machineFactor(base, head)
  const total = judgeTotal(base, head, machine, chance, {
    ...rule,
    elsewhere: rule.otherMachine || otherView,
  })
  const leniency = (rule.otherMachine ? 1.25 : 1) * (otherView ? 1.4 : 1)
  const change = shapeChange(base, head, {
    chance,
    machine,
    leniency,
    otherView,
    oneProcess: rule.oneProcess,
  })
  const enough = head.samples >= FEWEST_SAMPLES
  const grown = enough ? grownFunctions(change) : []
  const suspicious =
    machine > SUSPICIOUS_MACHINE || change.own.some((growth) => growth.added > SUSPICIOUS * growth.margin)
  const common = { metric: total.metric, warnings: total.warnings, speed: machine, suspicious }
  const around = (ratio: number, band: number): Pick<ShapeVerdict, 'ratio' | 'interval' | 'detectable'> => ({
    ratio,
    interval: [ratio / band, ratio * band],
    detectable: Math.max(total.band, 1 + rule.threshold) * total.band ** (1 / 3) - 1,
  })
  const limit = Math.max(total.band, 1 + rule.threshold)

  const added = sum(grown.map((growth) => growth.added)) / base.cost
  const margin = (grown[0]?.margin ?? Infinity) / base.cost
  // Growth is no slowdown if savings in other functions make up for most of it.
  const byShape = added > Math.max(margin, rule.threshold) && change.excess / base.cost > added / 3
  if (byShape && !(total.ratio > limit && total.ratio > (1 + added) * 1.3)) {
    const threshold = Math.max(margin, rule.threshold)
    return {
      ...common,
      verdict: 'slower',
      ratio: 1 + added,
      interval: [1 + added - margin, 1 + added + margin],
      threshold,
      detectable: threshold + margin / 3,
      suspects: shapeSuspects(grown, base, head),
      speed: change.scale,
    }
  }

  const byTotal = { ...common, ...around(total.ratio, total.band), threshold: limit - 1, suspects: [] }
  if (total.ratio > limit) {
    const growths = total.metric === 'cpu+waiting' ? grown : heaviestGrowth(change, machine)
    return { ...byTotal, verdict: 'slower', suspects: shapeSuspects(growths, base, head) }
  }
  if (total.ratio < 1 / limit) return { ...byTotal, verdict: 'faster' }
  const doubt = !enough ? tooFewSamples(head) : total.band > WIDEST_USEFUL_BAND ? TOO_NOISY : undefined
  if (doubt) return { ...byTotal, verdict: 'inconclusive', warnings: [...total.warnings, doubt] }
  // `same` claims only what the interval rules out.
  const ruledOut = Math.max(total.ratio, 1 / total.ratio) * total.band - 1
  return {
    ...byTotal,
    verdict: 'same',
    threshold: Math.max(rule.threshold, Math.ceil(ruledOut * 100 + 0.01) / 100),
  }
}

/**
 * How much slower the machine is than the baseline's. A faster machine is only partly believed, since that
 * makes the code look slower.
 */
function machineFactor(base: Shape, head: Shape): number {
  if (base.reference === undefined || head.reference === undefined) return 1
  const factor = head.reference / base.reference
  return factor >= 1 ? factor : factor ** 0.7
}

interface Total extends Pick<ShapeVerdict, 'ratio' | 'metric' | 'warnings'> {
  band: number
}

function judgeTotal(
  base: Shape,
  head: Shape,
  machine: number,
  chance: number,
  { elsewhere, oneProcess }: ShapeRule & { elsewhere: boolean },
): Total {
  const bytes = metricOf(base).exact
  const least = bytes
    ? BAND[elsewhere ? 'bytesElsewhere' : 'bytes']
    : BAND[elsewhere ? 'timeElsewhere' : oneProcess ? 'timeInOneProcess' : 'time']
  const error = Math.hypot(
    ...[base, head].map(({ spread, cost, runs }) => spread / (cost || 1) / Math.sqrt(runs)),
  )
  const band = Math.max(
    least,
    Math.exp(Math.min(7, tCritical(chance / 2, base.runs + head.runs + 8) * error)),
  )
  const ratio = Math.max(1e-6, head.cost / machine / base.cost)
  if (bytes) return { ratio, band, metric: 'alloc', warnings: [] }

  // Waiting for a disk or a lock comes and goes, so it counts only when every run waited much longer.
  const before = base.cost + base.waiting
  if (head.waiting / Math.max(1, machine) - 2 * base.waiting < LEAST_ADDED_WAITING * before) {
    return { ratio, band, metric: 'cpu', warnings: [] }
  }
  const message =
    'Every run waited much longer than the baseline did. Record with the wall event to see where.'
  return {
    ratio: Math.max(ratio, (head.cost / machine + head.waiting) / before),
    band,
    metric: 'cpu+waiting',
    warnings: [{ code: 'added-waiting', message }],
  }
}

function tooFewSamples({ samples }: Shape): Warning {
  return {
    code: 'too-few-samples',
    message: `Only ${samples} samples were taken, and a verdict needs ${FEWEST_SAMPLES}. Give the workload more to do, or allow more runs or time.`,
  }
}

const TOO_NOISY: Warning = {
  code: 'noisy',
  message:
    'The runs differ so much that a doubling could hide among them. Make the workload repeatable, or allow more runs.',
}
