// Every number that a paired verdict or its suspects depend on, with its reason.

/**
 * The variance of the effects, in standard deviations of a pair, for which a bound is tightest. A pass falls at
 * about two, and a slowdown of a tenth at about four.
 */
export const MIXTURE = { own: 4, alarm: 16 }

/** With fewer pairs, no interval says anything. */
export const FEWEST_PAIRS = 4

/** A pass waits for this many pairs, so as to meet a cost that one process in as many pays. */
export const ENOUGH_PAIRS = 8

/** Milliseconds. Until a case has had them, its pass also waits until such a cost is ruled out. */
export const RARE_PROCESS = 2000

/**
 * A handful of pairs can agree by luck, as the JIT has only a few ways to go. So below `ENOUGH_PAIRS` the spread is
 * taken to be at least what unchanged code usually shows. From then on a floor only keeps identical costs from giving
 * an interval of no width.
 */
export const LEAST_SPREAD = { few: 0.015, many: 0.0005 }

/** Neither the JIT nor the machine makes one side dearer by this factor for this many nanoseconds. */
export const PLAIN = { factor: 4, time: 1e9 }

/**
 * A long run may differ from the windows by the threshold, by this many of their standard deviations, or by this
 * share of the change. Where the base was only a yardstick, the sides collect and compile at other times, and differ by
 * as much as `light`.
 */
export const WATCH_TOLERANCE = { spreads: 1.5, ofChange: 0.2, light: 0.06 }

/** `detectable` is what would be caught four times in five: this many standard errors past the bound. */
export const Z_80_PERCENT = 0.84

/** Keeps the bounds finite for JSON when there is next to no data. */
export const WIDEST_RATIO = 1000

/** An interval whose top is this many times its bottom cannot tell halving from doubling, and is not shown. */
export const MEANINGLESS_WIDTH = 4

/** While a slowdown this far past the threshold is not ruled out, the usual time is no reason to stop. */
export const TOO_LARGE_TO_LEAVE = 0.2

/** Waiting below this share of CPU time is the odd page read from disk. */
export const TRIVIAL_WAITING = 0.01
/** CPU time below this share of the whole is too little to hold against a workload by itself. */
export const TRIVIAL_CPU = 0.1

/** Until they are compiled afresh, two copies of one function differ by a fixed amount: 2% as a standard deviation. */
export const JIT_ALLOWANCE = 0.05

/**
 * Nanoseconds, for a test or a timer that is timed once. A collection or a compilation that moves into it or out of it
 * changes that by about `blur`. So no smaller change counts, and a test under `briefest` is left out.
 */
export const SINGLE_TIMING = { briefest: 5e6, blur: 2e6 }

/** How much a function's share varies between processes, beyond counting noise. */
export const PROCESS_SPREAD = 0.08
/** That assumption weighs as much as this many pairs, so a few pairs that agree by luck prove nothing. */
export const PRIOR_PAIRS = 4
/** Over all functions. It is looser than the verdict's, since a wrong suspect fails no build. */
export const FALSE_BLAME_CHANCE = 0.05
/** A function that added less of the old total is a sample or two. */
export const SMALLEST_CHANGE = 0.002
/** Three pairs are the fewest with a spread worth the name, and past eight the ranking hardly moves. */
export const SAMPLED_PAIRS = { least: 3, most: 8 }
/** Sampled pairs that show less than this part of the slowdown have not reproduced it. */
export const REPRODUCED = 1 / 3
/** They must fall short by this many standard errors before inlining is tried: three pairs have two degrees of freedom. */
export const GONE_BY_ERRORS = 3

/** What a cause must show before it is stated. */
export const CAUSE = {
  /** Counts are exact, but a benchmark with state varies a little from call to call. */
  moreCalls: 1.05,
  /** Bytes are sampled, and V8 allocates less once it has optimised. */
  moreBytes: 1.5,
  /** Code that only allocates makes a few bytes a nanosecond. A tenth of that is no longer the story. */
  bytesPerNanosecond: 0.2,
  /** The share of a function's growth in V8's property caches, without which a megamorphic site is harmless. */
  lookups: 0.15,
  /** The base must have been optimised this early, or the head may only have missed it by a little. */
  optimisedBy: 0.5,
  /** This many more, for one reason, are no warm-up. */
  repeatedDeoptimisations: 3,
  /** The share of the slowdown that waits or imports must explain, to be put first. */
  explained: 0.4,
}

/** A gain beside a slowdown is worth a line from this share of the old total. */
export const SMALLEST_GAIN = 0.01

/** An interval is usable once its width is this part of the change. More `pairs` than this are not spent on it. */
export const USABLE = { width: 0.6, pairs: 16 }

/** Bytes between heap samples while calls are counted: coarse, since only a large rise is reported. */
export const COUNTED_HEAP_INTERVAL = 32_768

/** Bytes, apart from `steady`, `borneOut` and `plotted`. */
export const MEMORY = {
  /** A few compiled functions and their feedback. A lap of a brief look must add more to be worth a long one. */
  lapNoise: { call: 256, request: 2048 },
  /** A warm-up's growth falls off from lap to lap. A leak keeps at least this share of its rate. */
  steady: 0.7,
  /** What the optimiser may still have added to the lap before the last. */
  lateWarmUp: 65_536,
  /** The share of a leak that a heap snapshot must find in one place. */
  borneOut: 0.2,
  /** What the last lap of a long look must add. Warm code that keeps nothing moves by far less. */
  leastGrowth: 32_768,
  /** Half a slot of an array, which is the least that a record of each call takes. */
  leastRecord: 4,
  /** Loading a few more modules costs about this much. */
  leastRetained: 2 ** 20,
  /** About two small objects, which the optimiser may or may not leave out. */
  leastAllocated: 64,
  /** The most points of a curve that a result keeps. */
  plotted: 40,
}

/** Nanoseconds, apart from `agreeing`. */
export const TAIL = {
  /** Below this, a difference between two percentiles is the scheduler's or a young collection's. */
  least: 2e6,
  /** A load tester prints whole milliseconds, and shares a core with its server. */
  leastPrinted: 5e6,
  /** Steady traffic is taken to come at most this often, so that a brief pause queues nothing. */
  leastGap: 10e6,
  /** The share of the pairs that must show a change. */
  agreeing: 0.85,
}
