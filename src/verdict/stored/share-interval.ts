// Confidence intervals for a function's cost from the profile of a single process. All its samples see the
// same compiled code and the same heap. So more samples reduce the sampling error, but not the variation
// between processes.

const Z_99_PERCENT = 2.58

/** Standard deviations between processes, as logarithms. One process cannot measure them, so they are assumed. */
const SPREAD = {
  /** For the ratio of a function's cost to that of all the rest. */
  odds: 0.2,
  /** For the time that a whole call takes. */
  time: 0.16,
}

type Interval = [low: number, high: number]

const logOdds = (share: number): number => Math.log(share / (1 - share))
const shareAt = (odds: number): number => 1 / (1 + Math.exp(-odds))

/** The 99% interval for a function's share in a typical process, given its share in this one. */
export function shareInterval(share: number, samples: number): Interval {
  const between = Z_99_PERCENT * SPREAD.odds
  const [low, high] = wilsonInterval(share, samples).map(logOdds)
  if (share <= 0) return [0, shareAt(high + between)]
  if (share >= 1 - 1e-9) return [shareAt(low - between), 1]
  const seen = logOdds(share)
  return [shareAt(seen - Math.hypot(seen - low, between)), shareAt(seen + Math.hypot(high - seen, between))]
}

/** The same interval for the cost, which is that share of `total`. If it is a time, the total varies too. */
export function costInterval(share: number, samples: number, total: number, isTime: boolean): Interval {
  const whole = isTime ? Z_99_PERCENT * SPREAD.time : 0
  const [low, high] = shareInterval(share, samples)
  if (share <= 0) return [0, total * high * Math.exp(whole)]
  const factor = (bound: number): number => Math.exp(Math.hypot(Math.log(bound / share), whole))
  return [(total * share) / factor(low), total * share * factor(high)]
}

function wilsonInterval(share: number, samples: number): Interval {
  const pull = Z_99_PERCENT ** 2 / samples
  const margin = Math.sqrt(Math.max(0, pull * share * (1 - share)) + pull ** 2 / 4)
  return [(share + pull / 2 - margin) / (1 + pull), (share + pull / 2 + margin) / (1 + pull)]
}
