/** What a case that needs more pairs will probably still take, and how much it matters. Times are milliseconds. */
export interface Outlook {
  /**
   * In order of urgency: it looks many times slower; it looks slower; it has too few pairs, or no watch, to rule
   * anything out; it lacks only the pairs that a pass needs, or leaves room for a large slowdown; none of these.
   */
  state: 'plain' | 'leaning' | 'unseen' | 'doubtful' | 'calm'
  pairs: number
  /** What it adds to its next round. */
  next: number
  /** What it adds to all the rounds until its verdict, and how many those are. */
  toDecide: number
  rounds: number
  /** What starting a round takes, once for all the cases of one runner. */
  start: number
  runner: object
}
