// Rewrites a profile so that a report counts branches or memory weights instead of sampled periods.
import { NO_STACK, type Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'

/**
 * Makes one sample for each taken branch, in the function that it jumped to. `firstBranch` holds that branch's
 * index.
 */
export function branchSamples(profile: Profile): Profile {
  const { samples, frames, locations } = profile
  const { to } = needed(profile.branches, 'branch stacks', '--branch-stack', '-b')
  const counts = needed(samples.branchCount, 'branch stacks', '--branch-stack', '-b')
  const length = counts.reduce((sum, count) => sum + count, 0)
  const [rows, firstBranch] = [new Int32Array(length), new Int32Array(length)]
  for (let row = 0, at = 0; row < samples.length; row++) {
    for (let nth = 0; nth < counts[row]; nth++, at++) {
      rows[at] = row
      firstBranch[at] = samples.firstBranch![row] + nth
    }
  }
  const location = firstBranch.map((branch) => to[branch])
  const { time, cpu, mode } = samples
  return {
    ...profile,
    unit: 'count',
    stacks: { parent: new Int32Array(frames.length).fill(NO_STACK), frame: Int32Array.from(frames.keys()) },
    chains: undefined,
    samples: {
      length,
      firstBranch,
      location,
      stack: location.map((at) => locations!.frame[at]),
      period: new Float64Array(length).fill(1),
      thread: rows.map((row) => samples.thread[row]),
      time: time && Float64Array.from(rows, (row) => time[row]),
      cpu: cpu && rows.map((row) => cpu[row]),
      mode: mode && Uint8Array.from(rows, (row) => mode[row]),
    },
  }
}

/** Each sample costs its weight, or one if it has none. */
export function weightedSamples(profile: Profile): Profile {
  const { samples } = profile
  needed(samples.dataSource, 'memory accesses', '--mem-mode', '-d -W')
  const period = samples.period.map((_, row) => samples.weight?.[row] || 1)
  return { ...profile, unit: 'count', samples: { ...samples, period } }
}
