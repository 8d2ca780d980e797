/** A forecast for a case that needs more pairs, from which the plan chooses the next round. Times are milliseconds. */
export interface Outlook {
  /**
   * How urgent the case is, most urgent first:
   * - `plain`: it looks many times slower.
   * - `leaning`: it looks slower.
   * - `unseen`: it has too few pairs, or no long run yet, to rule anything out.
   * - `doubtful`: it lacks only the least number of pairs for a pass, or its interval allows a large slowdown.
   * - `calm`: none of these.
   */
  state: 'plain' | 'leaning' | 'unseen' | 'doubtful' | 'calm'
  pairs: number
  /** The time that the case adds to its next round. */
  next: number
  /** The time that it adds to all the rounds until its verdict, and the number of those rounds. */
  toDecide: number
  rounds: number
  /** The time that starting a round takes. The cases of one runner pay it once between them. */
  start: number
  runner: object
}
