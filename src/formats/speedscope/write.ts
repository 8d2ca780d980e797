import { packageVersion } from '../../package.js'
import type { Profile } from '../../profile/model.js'
import { framesOf } from '../../profile/stacks.js'
import type { Writer } from '../format.js'
import { joined } from '../pieces.js'

export const speedscopeWriter: Writer = { encode: encodeSpeedscope }

/**
 * Writes one sampled profile for each thread, the most expensive first. The fields that are not in
 * speedscope's schema let hotdiff read the file back without loss.
 */
function* encodeSpeedscope(profile: Profile): Generator<string> {
  const { event, unit, samples } = profile
  const heading = {
    $schema: 'https://www.speedscope.app/file-format-schema.json',
    exporter: `hotdiff@${packageVersion()}`,
    name: profile.info.command?.join(' ') ?? event,
    hotdiff: { event, unit },
  }
  yield `${JSON.stringify(heading).slice(0, -1)},"shared":{"frames":[`
  const frames = profile.frames.map(({ symbol, file, line, column, dso, kind }) =>
    JSON.stringify({ name: symbol, file, line, col: column, dso, kind }),
  )
  yield* joined(frames, ',')
  yield ']},"profiles":['

  const known = profile.threads.length > 0 ? profile.threads : [{ pid: 0, tid: 0, comm: '' }]
  const threads = known.map((thread) => ({ thread, rows: [] as number[], total: 0 }))
  for (let row = 0; row < samples.length; row++) {
    threads[samples.thread[row]].rows.push(row)
    threads[samples.thread[row]].total += samples.period[row]
  }
  threads.sort((a, b) => b.total - a.total)
  for (const [index, { thread, rows, total }] of threads.entries()) {
    if (index > 0 && rows.length === 0) continue
    const part = {
      type: 'sampled',
      name: `${thread.comm || event}${thread.pid ? ` ${thread.pid}/${thread.tid}` : ''}`,
      unit: unit === 'nanoseconds' || unit === 'bytes' ? unit : 'none',
      startValue: 0,
      endValue: total,
      ...thread,
      weights: rows.map((row) => samples.period[row]),
      counts: samples.count && rows.map((row) => samples.count![row]),
    }
    yield `${index > 0 ? ',' : ''}${JSON.stringify(part).slice(0, -1)},"samples":[`
    yield* joined(stacksOf(profile, rows), ',')
    yield ']}'
  }
  yield ']}\n'
}

function* stacksOf(profile: Profile, rows: number[]): Generator<string> {
  for (const row of rows) yield JSON.stringify(framesOf(profile, profile.samples.stack[row]))
}
