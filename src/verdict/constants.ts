// Every number that a paired verdict or its suspects depend on, with its reason.

/**
 * Looking after every pair would spend the chance of error many times over. So the looks are fixed in
 * advance, each with its own share of that chance, and the shares add up to one (Bonferroni). All intervals
 * then hold at once, wherever the run stops. Most goes to the early looks, where most runs stop.
 */
export const LOOKS = {
  early: new Map([
    [4, 0.1],
    [5, 0.1],
    [6, 0.05],
    [8, 0.1],
    [10, 0.08],
    [12, 0.08],
    [16, 0.07],
    [20, 0.05],
  ]),
  /** For all looks from `lateFrom` on, each 30% after the one before. */
  late: 0.12,
  lateFrom: 26,
  lateGrowth: 1.3,
  /** For the looks that fall where time runs out. */
  deadlines: 0.25,
}

/**
 * A handful of pairs can agree by luck, as the JIT has only a few ways to go. So below `pairs` the spread is
 * taken to be at least what unchanged code usually shows, or a third of that when no more pairs can come.
 * From then on a floor only keeps identical costs from giving an interval of no width.
 */
export const LEAST_SPREAD = { pairs: 8, few: 0.015, atDeadline: 0.005, many: 0.0005 }

/** With fewer pairs, Student's t leaves no interval that says anything. It is the first look. */
export const FEWEST_PAIRS = 4

/** One value in this many is cut from each end of a mean, so that from 7 pairs on a disturbed run cannot steer it. */
export const TRIM_ONE_IN = 7

/** `detectable` is what would be caught four times in five: this many standard errors past the bound. */
export const Z_80_PERCENT = 0.84

/** Keeps the bounds finite for JSON when there is next to no data. */
export const WIDEST_RATIO = 1000

/** An interval whose top is this many times its bottom cannot tell halving from doubling, and is not shown. */
export const MEANINGLESS_WIDTH = 4

/** A slowdown this far past the threshold is plain to see. While one is not ruled out, pairs are too few. */
export const PLAIN_SLOWDOWN = 0.2

/** Waiting below this share of CPU time is the odd page read from disk. */
export const TRIVIAL_WAITING = 0.01
/** CPU time below this share of the whole is too little to hold against a workload by itself. */
export const TRIVIAL_CPU = 0.1

/** Two copies of one function in one process differ by a fixed amount, about 2% as a standard deviation. */
export const JIT_ALLOWANCE = 0.05
/** Pairs in one process are cheap, and the first few may still meet the JIT at work. */
export const FEWEST_PAIRS_IN_PROCESS = 8

/**
 * Nanoseconds. A test is timed once, and a collection or a compilation that moves into it or out of it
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
