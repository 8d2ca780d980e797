// Microstackshots are spindump's name for sampling at a very low rate over a long time. The samples are kept
// in a folder (the datastore) as a series of files (segments).
import { randomBytes } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { codeOf, HotdiffError, messageOf, type Warning } from '../../errors.js'
import { readProfile } from '../../formats/read.js'
import { encodeRecording } from '../../formats/recording/write.js'
import { checkWritable, writeAtomic } from '../../io/atomic.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { ThreadState, type Profile } from '../../profile/model.js'
import { mergeProfiles, rewriteProfile } from '../../profile/transform.js'
import { describeProcess } from '../../record/processes.js'
import { obstacleTo } from '../../record/samplers/choose.js'
import { runningKernelSymbols } from '../../symbols/kernel.js'
import { ScriptResolver } from '../../symbols/script.js'
import { asDump, type Dump } from './model.js'
import { observe, type ObserveOptions } from './observe.js'

export interface Query {
  /** Milliseconds since 1970. */
  from?: number
  to?: number
  pid?: number
  tid?: number
}

/**
 * A segment is a recording whose sample times are nanoseconds since 1970. Its name holds its start and end.
 */
const SEGMENT = /^micro-(\d+)-(\d+)-\w+\.data$/
const SAMPLES_PER_CPU_SECOND = 2
const SEARCH_INTERVAL_MS = 1000
/** The first segment is short, so that there is soon something to query. */
const FIRST_SEGMENT_MS = 2000
const SEGMENT_MS = 50_000

export function defaultDatastore(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'hotdiff/microstackshots')
}

/**
 * Records until `duration` is over, the signal is aborted or the process `until` exits. The oldest segments
 * are deleted to keep the store under `limit` bytes.
 */
export async function recordMicrostackshots(
  store: string,
  limit: number,
  options: Pick<ObserveOptions, 'duration' | 'pids' | 'others' | 'until' | 'signal' | 'onStart'>,
): Promise<void> {
  const obstacle = options.others && obstacleTo('perf', 'cpu')
  if (obstacle) {
    throw new HotdiffError(
      'no-sampler',
      `Cannot record the whole system: ${obstacle.reason}. Name a process and add -onlyTarget.`,
    )
  }
  prepare(store)
  // Reading the kernel's symbols is expensive, so do it before the first segment rather than between two.
  runningKernelSymbols()
  const end = performance.now() + options.duration
  const isOver = (): boolean =>
    options.signal?.aborted ||
    performance.now() >= end ||
    (!!options.until && !describeProcess(options.until))
  for (let length = FIRST_SEGMENT_MS; !isOver(); length = SEGMENT_MS) {
    const from = Date.now()
    const profile = await recordSegment({
      ...options,
      duration: Math.max(1, Math.min(length, end - performance.now())),
    })
    options = { ...options, onStart: undefined }
    if (profile.samples.length === 0) continue
    const name = `micro-${from}-${Date.now()}-${randomBytes(4).toString('hex')}.data`
    await writeAtomic(join(store, name), encodeRecording([profile]))
    prune(store, limit)
  }
}

async function recordSegment(
  options: Omit<ObserveOptions, 'interval' | 'frequency' | 'scripts'>,
): Promise<Profile> {
  const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
  const epoch = Date.now() * 1e6 - Number(process.hrtime.bigint())
  const { threads } = await observe(
    {
      ...options,
      interval: SEARCH_INTERVAL_MS,
      frequency: SAMPLES_PER_CPU_SECOND,
      runningOnly: true,
      scripts: new ScriptResolver(process.cwd()),
    },
    builder,
  )
  for (const { thread, running } of threads) {
    for (const { stack, period, time } of running) {
      builder.sample(stack, period, {
        thread: builder.thread(thread),
        time: epoch + time,
        state: ThreadState.running,
      })
    }
  }
  return builder.build()
}

export async function queryMicrostackshots(store: string, query: Query): Promise<Dump> {
  const { from = 0, to = Infinity, pid, tid } = query
  const warnings: Warning[] = []
  const parts: Profile[] = []
  for (const { path } of segmentsOf(store, query)) {
    try {
      const profile = await readProfile(path)
      const keep = (row: number): boolean => {
        const time = profile.samples.time![row] / 1e6
        const thread = profile.threads[profile.samples.thread[row]]
        return (
          time >= from &&
          time <= to &&
          thread.pid === (pid ?? thread.pid) &&
          thread.tid === (tid ?? thread.tid)
        )
      }
      parts.push(rewriteProfile(profile, { keep }))
    } catch (error) {
      // The recorder may have just deleted this segment.
      if (codeOf(error) !== 'not-found') warnings.push({ code: 'bad-segment', message: messageOf(error) })
    }
  }
  if (parts.every(({ samples }) => samples.length === 0)) {
    const damage = warnings.map(({ message }) => `\n${message}`).join('')
    throw new HotdiffError('no-samples', `No microstackshots in ${store} match. Widen the query.${damage}`)
  }
  const merged = mergeProfiles(parts)
  const times = merged.samples.time!.toSorted()
  const header = {
    'Date/Time': new Date(times[0] / 1e6).toISOString(),
    'End time': new Date(times.at(-1)! / 1e6).toISOString(),
    'Data Source': 'Microstackshots',
    Steps: String(times.length),
  }
  return asDump({ ...merged, info: { header }, warnings: [...merged.warnings, ...warnings] })
}

/** Copies a store's segments to another folder, where no recorder deletes them. Returns their number. */
export async function saveMicrostackshots(store: string, copy: string): Promise<number> {
  if (resolve(store) === resolve(copy)) {
    throw new HotdiffError('bad-option', `${copy} is the live datastore. Give another folder to save to.`)
  }
  const segments = segmentsOf(store, {})
  prepare(copy)
  for (const { path, name } of segments) await writeAtomic(join(copy, name), readFileSync(path))
  return segments.length
}

function prepare(store: string): void {
  checkWritable(join(store, 'segment'), { parents: true })
  mkdirSync(store, { recursive: true, mode: 0o700 })
}

/** The segments that overlap the query's time range, oldest first. */
function segmentsOf(store: string, { from = 0, to = Infinity }: Query): { name: string; path: string }[] {
  let names: string[] = []
  try {
    names = readdirSync(store).filter((name) => SEGMENT.test(name))
  } catch (error) {
    if (codeOf(error) !== 'ENOENT')
      throw new HotdiffError('unreadable', `Cannot read ${store}: ${messageOf(error)}.`)
  }
  if (names.length === 0) {
    throw new HotdiffError(
      'no-samples',
      `${store} holds no microstackshots. Record some with "hotdiff dump -microstackshots_record".`,
    )
  }
  return names.sort().flatMap((name) => {
    const [first, last] = SEGMENT.exec(name)!.slice(1).map(Number)
    return last >= from && first <= to ? { name, path: join(store, name) } : []
  })
}

/** Deletes the oldest segments, and no other file. */
function prune(store: string, limit: number): void {
  let total = 0
  for (const { path } of segmentsOf(store, {}).reverse()) {
    total += statSync(path, { throwIfNoEntry: false })?.size ?? 0
    if (total > limit) rmSync(path, { force: true })
  }
}
