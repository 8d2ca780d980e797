// The numbers that paired verdicts and their suspects depend on, each with its reason. A "pair" is one run of
// the base and one of the head. The "spread" is the standard deviation of the ratio between pairs.

/**
 * Tunes the sequential test: see `boundary`. Each value is the square of the effect, in spreads, for which
 * the bound is tightest. A `same` verdict usually has to rule out about two spreads. A slowdown of 10% is
 * about four.
 */
export const MIXTURE = { own: 4, alarm: 16 }

/** With fewer pairs than this, there is no verdict. */
export const FEWEST_PAIRS = 4

/** A pass needs this many pairs, so that it is likely to meet a cost that one process in this many pays. */
export const ENOUGH_PAIRS = 8

/** Milliseconds. Until a case has taken this long, a pass also needs enough pairs to rule such a cost out. */
export const RARE_PROCESS = 2000

/**
 * Lower limits on the spread. A few pairs can agree by luck, since the JIT has only a few possible outcomes.
 * So with fewer than `ENOUGH_PAIRS`, the spread is assumed to be at least what unchanged code usually shows.
 * With more, the limit only keeps identical costs from giving an interval of zero width.
 */
export const LEAST_SPREAD = { few: 0.015, many: 0.0005 }

/** A difference that cannot be noise: one side costs `factor` times as much, and runs for `time` nanoseconds. */
export const PLAIN = { factor: 4, time: 1e9 }

/**
 * How far the ratio in a long run may differ from that in the short ones: by the threshold, by `spreads`
 * standard errors, or by the share `ofChange` of the change. If the base ran only briefly, as a reference,
 * the sides collect garbage and compile at different times, so the ratios may differ by `light`.
 */
export const LONG_RUN_TOLERANCE = { spreads: 1.5, ofChange: 0.2, light: 0.06 }

/** A change this many standard errors past the bound is detected four times in five. It defines `detectable`. */
export const Z_80_PERCENT = 0.84

/** Keeps the bounds finite, as JSON requires, when there is almost no data. */
export const WIDEST_RATIO = 1000

/**
 * An interval whose upper bound is this many times its lower one cannot tell halving from doubling. It is not
 * shown.
 */
export const MEANINGLESS_WIDTH = 4

/** A case gets overtime while its interval still allows a slowdown this far past the threshold. */
export const LARGE_SLOWDOWN = 0.2

/** Waiting below this share of the CPU time is ignored. It is an occasional page read from disk. */
export const TRIVIAL_WAITING = 0.01
/** CPU time below this share of the waiting is too small to be judged separately. */
export const TRIVIAL_CPU = 0.1

/**
 * Widens the interval for two functions in one process. Until they are compiled again, even two copies of one
 * function differ by a fixed amount, with a standard deviation of 2%.
 */
export const JIT_ALLOWANCE = 0.05

/**
 * Nanoseconds, for a test or a timer that is timed once. A garbage collection or a compilation that moves
 * into or out of it changes the time by about `resolution`. So a smaller change does not count, and a test that is
 * shorter than `briefest` is left out.
 */
export const SINGLE_TIMING = { briefest: 5e6, resolution: 2e6 }

/** How much a function's share of the samples is assumed to vary between processes, beyond sampling noise. */
export const PROCESS_SPREAD = 0.08
/** That assumption has the weight of this many pairs, so a few pairs that agree by luck prove nothing. */
export const PRIOR_PAIRS = 4
/**
 * The chance of blaming any function wrongly. It is larger than the verdict's, since a wrong suspect fails no
 * build.
 */
export const FALSE_BLAME_CHANCE = 0.05
/** The least share of the old total that a suspect must add. Anything less is only a sample or two. */
export const SMALLEST_CHANGE = 0.002
/**
 * How many pairs to sample for suspects. Fewer than three give no useful spread, and more than eight rarely
 * change the ranking.
 */
export const SAMPLED_PAIRS = { least: 3, most: 8 }
/** Sampled pairs that show less than this part of the slowdown have not reproduced it. */
export const REPRODUCED = 1 / 3
/**
 * The sampled pairs must miss that by this many standard errors before inlining is turned on. The number is
 * large because three pairs have only two degrees of freedom.
 */
export const GONE_BY_ERRORS = 3

/** The evidence that is needed before a cause is reported. */
export const CAUSE = {
  /**
   * The factor by which calls must grow. Counts are exact, but a benchmark with state varies a little between
   * calls.
   */
  moreCalls: 1.05,
  /** The factor by which allocation must grow. Bytes are sampled, and V8 allocates less once it has optimised. */
  moreBytes: 1.5,
  /**
   * Added bytes for each added nanosecond. Pure allocation makes a few, so less than this cannot explain the
   * time.
   */
  bytesPerNanosecond: 0.2,
  /**
   * The share of a function's growth that must be in property lookups. With less, a megamorphic access is
   * harmless.
   */
  lookups: 0.15,
  /**
   * The base must have been optimised this early in its run. Otherwise the head may only just have missed
   * being optimised.
   */
  optimisedBy: 0.5,
  /** This many more deoptimisations for the same reason are not part of warming up. */
  repeatedDeoptimisations: 3,
  /** The share of the slowdown that waits or imports must explain to be listed first. */
  explained: 0.4,
}

/** Beside a slowdown, a function that got cheaper is listed if it saved this share of the old total. */
export const SMALLEST_GAIN = 0.01

/**
 * After a verdict, up to `pairs` more pairs are run until the interval's width is at most this part of the
 * change.
 */
export const USABLE = { width: 0.6, pairs: 16 }

/** Bytes between heap samples while calls are counted. It can be coarse, since only a large rise is reported. */
export const COUNTED_HEAP_INTERVAL = 32_768

/**
 * Limits for finding leaks, in bytes apart from `steady`, `borneOut` and `plotted`. The heap is measured
 * after each "lap", which is a batch of calls. A brief check runs first, and a long one only if that shows
 * growth.
 */
export const MEMORY = {
  /**
   * A lap of the brief check must add more than this to justify the long check. A few compiled functions take
   * this much.
   */
  lapNoise: { call: 256, request: 2048 },
  /** Growth from warming up slows down from lap to lap. A leak keeps at least this share of its rate. */
  steady: 0.7,
  /** How much the optimiser may still have allocated in the lap before the last. */
  lateWarmUp: 65_536,
  /** The share of a leak that a heap snapshot must find in one place. */
  borneOut: 0.2,
  /** How much the last lap of the long check must add. Warm code that keeps nothing varies by far less. */
  leastGrowth: 32_768,
  /** The smallest leak for each call: half an array slot, which is less than any record of a call takes. */
  leastRecord: 4,
  /** The most points of a curve that a result keeps. */
  plotted: 40,
}
