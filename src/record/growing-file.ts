import { open, type FileHandle } from 'node:fs/promises'
import { endBlock } from '../formats/recording/blocks.js'
import { RecordingStream } from '../formats/recording/stream.js'
import { cannotWrite, writeAtomic } from '../io/atomic.js'
import type { Profile } from '../profile/model.js'
import { stackCosts } from '../profile/stacks.js'
import { fewSamples } from './finish.js'

/** A recording on disk that can be read at any moment, while parts are added to it. */
export class GrowingFile {
  readonly path: string
  /** The totals of each event, over all parts. */
  readonly totals: { samples: number; gcTime: number }[] = []
  readonly #stream = new RecordingStream()
  #file: FileHandle | undefined

  constructor(path: string) {
    this.path = path
  }

  async append(parts: Profile[]): Promise<void> {
    this.#count(parts)
    for (const { info } of parts) delete info.counters
    await this.#write(this.#stream.encode(parts))
  }

  /** Writes the last parts, with the totals of the whole recording, and closes the file. */
  async finish(parts: Profile[]): Promise<void> {
    this.#count(parts)
    for (const [at, { info, warnings, unit }] of parts.entries()) {
      const { samples, gcTime } = this.totals[at]
      if (info.counters?.gcTime !== undefined) info.counters.gcTime = gcTime
      if (unit !== 'bytes') warnings.push(...fewSamples(samples, 'child'))
    }
    await this.#write(Buffer.concat([this.#stream.encode(parts), endBlock()]))
    await this.#file!.close()
  }

  #count(parts: Profile[]): void {
    for (const [at, part] of parts.entries()) {
      const total = (this.totals[at] ??= { samples: 0, gcTime: 0 })
      total.samples += stackCosts(part).totalCount
      total.gcTime += part.info.counters?.gcTime ?? 0
      part.warnings = part.warnings.filter(({ code }) => code !== 'too-few-samples')
    }
  }

  async #write(bytes: Buffer): Promise<void> {
    // The first write is atomic, so an existing file is only ever replaced by a readable recording.
    if (!this.#file) await writeAtomic(this.path, bytes)
    try {
      if (this.#file) await this.#file.appendFile(bytes)
      else this.#file = await open(this.path, 'a')
    } catch (error) {
      await this.#file?.close().catch(() => {})
      throw cannotWrite(this.path, error)
    }
  }
}
