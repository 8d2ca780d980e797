import { existsSync } from 'node:fs'
import type { Profile } from '../../../profile/model.js'
import type { Sampling } from '../../options.js'
import type { Window } from '../sampler.js'
import { canGrow, Decoder, FOLDER_FULL, type DecodeOptions } from './decode.js'
import { LateMapResolver } from './late-maps.js'
import { RecordType, SpoolReader } from './spool.js'

/** The decoder keeps records of these types, so they are copied out of the chunk that they were read in. */
const KEPT = new Set<number>([RecordType.code, RecordType.lines, RecordType.function])
/** After this many nanoseconds without a record from a process, check whether it has exited. */
const SILENCE = 5e9

/**
 * Reads a growing spool as a series of profiles (parts). The cost of a part does not depend on how many came
 * before.
 */
export class SpoolParts {
  readonly #path: string
  readonly #options: DecodeOptions
  readonly #reader: SpoolReader
  readonly #decoder: Decoder
  readonly #scripts: LateMapResolver
  /** By process: the time of its last record. */
  readonly #heard = new Map<number, number>()
  #continues = false
  #wasFull = false

  constructor(path: string, sampling: Sampling, options: Pick<DecodeOptions, 'sampler' | 'details'>) {
    const scripts = (this.#scripts = new LateMapResolver(sampling.root, path))
    this.#path = path
    this.#options = { ...options, addresses: true, scripts, maps: scripts.maps }
    this.#reader = new SpoolReader(path)
    this.#decoder = new Decoder(path, sampling, this.#options)
  }

  /**
   * Returns the window's samples that no earlier call returned, or all remaining samples if there is no
   * window. The profile's `info` and `warnings` cover the whole recording so far.
   */
  take(window?: Window): Profile {
    const [reader, decoder] = [this.#reader, this.#decoder]
    const before = window?.until ?? (window?.spans.at(-1)?.to ?? Infinity) + 1
    const renamed = this.#scripts.refresh()
    this.#options.window = window
    reader.replay(before, (record) => {
      this.#heard.set(record.pid, record.time)
      decoder.add(KEPT.has(record.type) ? record.copy() : record)
    })
    this.#wasFull ||= (window ? reader.damaged : !reader.whole) || !canGrow(`${this.#path}.room`)
    if (this.#wasFull) decoder.builder.warn('samples-lost', FOLDER_FULL)
    const profile = decoder.build()
    if (this.#continues && renamed.length > 0) profile.info.renamed = renamed
    if (!window) return profile

    decoder.next((this.#continues = window.until !== undefined))
    this.#wasFull &&= this.#continues
    for (const { code, message } of profile.warnings)
      if (this.#continues && code === 'throttled') decoder.builder.warn(code, message)
    reader.free()
    for (const [pid, time] of this.#heard) {
      if (pid <= 0 || before - time < SILENCE || existsSync(`/proc/${pid}`)) continue
      decoder.forget(pid)
      this.#heard.delete(pid)
    }
    return profile
  }
}
