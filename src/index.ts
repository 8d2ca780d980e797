export { HotdiffError, type Warning } from './errors.js'
export type { Counters, Frame, Profile } from './profile/model.js'
export type { Comparison, Results, Suspect, Verdict } from './verdict/result.js'
