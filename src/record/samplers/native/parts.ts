import { existsSync } from 'node:fs'
import type { Profile } from '../../../profile/model.js'
import type { Sampling } from '../../options.js'
import type { Window } from '../sampler.js'
import { canGrow, Decoder, FOLDER_FULL, type DecodeOptions } from './decode.js'
import { LateMapResolver } from './late-maps.js'
import { RecordType, SpoolReader } from './spool.js'

const KEPT = new Set<number>([RecordType.code, RecordType.lines, RecordType.function])
/** Nanoseconds without a record, after which a process is looked for. */
const SILENCE = 5e9

/** Names a spool's samples while it grows. Each part costs the same, however many came before. */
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
   * The window's samples that were not taken yet. Its `info` and `warnings` are those of the recording so far.
   * With no window it is all that is left.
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
