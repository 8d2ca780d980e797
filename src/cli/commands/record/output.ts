import { createReadStream, existsSync, statSync } from 'node:fs'
import { extname } from 'node:path'
import { HotdiffError } from '../../../errors.js'
import { formatOfPath, knownExtension, writeProfile } from '../../../formats/write.js'
import { writeAtomic } from '../../../io/atomic.js'
import type { Profile } from '../../../profile/model.js'
import { stackCosts } from '../../../profile/stacks.js'
import type { GrowingFile } from '../../../record/growing-file.js'

export interface OutputOptions {
  output: string
  batch?: boolean
  timestampFilename?: boolean
  report?: boolean
  fullReport?: boolean
}

const isConverted = (path: string): boolean => formatOfPath(path) !== undefined || /\.gz$/i.test(path)

/** Whether samples can be appended to this path while the recording is still running. */
export function canAppendTo(path: string): boolean {
  return !isConverted(path) && (statSync(path, { throwIfNoEntry: false })?.isFile() ?? true)
}

export function checkEventCount(count: number, path: string): void {
  if (count === 1 || !isConverted(path)) return
  throw new HotdiffError(
    'bad-option',
    `${path} can hold one event, and there are ${count}. Write a .data file, then use "hotdiff convert".`,
  )
}

export interface Written {
  /** The path of the recording, then the paths of any reports written beside it. */
  paths: string[]
  /** The number of samples of each event. */
  samples: number[]
}

/** Names and writes the files of `hotdiff record`, which may make several recordings in one run. */
export class RecordingOutput {
  readonly #options: OutputOptions
  /** The number in the name of the last file that `--batch` wrote. */
  #number = 0
  #growing: { file: GrowingFile; stem: string } | undefined

  constructor(options: OutputOptions) {
    this.#options = options
  }

  async append(parts: Profile[]): Promise<void> {
    if (!this.#growing) {
      if (!parts.some(({ samples, switches }) => samples.length > 0 || switches)) return
      const { path, stem } = await this.#nextName()
      this.#growing = { file: new (await import('../../../record/growing-file.js')).GrowingFile(path), stem }
    }
    await this.#growing.file.append(parts)
  }

  async finish(profiles: Profile[]): Promise<Written> {
    const growing = this.#growing
    this.#growing = undefined
    if (growing) {
      const { file, stem } = growing
      await file.finish(profiles)
      const whole = async (): Promise<Profile[]> =>
        (await import('../../../formats/read.js')).readProfiles(file.path)
      const paths = [file.path, ...(await this.#writeReports(stem, whole))]
      return { paths, samples: file.totals.map(({ samples }) => samples) }
    }
    const { path, stem } = await this.#nextName()
    for (const { info } of profiles) delete info.renamed
    if (profiles.length === 1) await writeProfile(profiles[0], path)
    else
      await writeAtomic(path, (await import('../../../formats/recording/write.js')).encodeRecording(profiles))
    const paths = [path, ...(await this.#writeReports(stem, async () => profiles))]
    return { paths, samples: profiles.map((profile) => stackCosts(profile).totalCount) }
  }

  /** Chooses the next recording's path. The names of its reports start with `stem`. */
  async #nextName(): Promise<{ path: string; stem: string }> {
    const { output, batch, timestampFilename } = this.#options
    const [stem, extension] = splitExtension(output)
    let name: string
    // Skip numbers that are taken, so that the files of an earlier batch are kept.
    do name = batch ? `${stem}_${String(++this.#number).padStart(3, '0')}` : stem
    while (batch && existsSync(name + extension))
    const stamp = timestampFilename ? `.${timestamp(new Date())}` : ''
    const path = formatOfPath(output) ? name + stamp + extension : name + extension + stamp
    // A bare "hotdiff diff" compares the last two recordings, as perf's does.
    if (path === 'hotdiff.data' && statSync(path, { throwIfNoEntry: false })?.isFile()) {
      await writeAtomic(`${path}.old`, createReadStream(path))
    }
    return { path, stem: name + stamp }
  }

  async #writeReports(stem: string, read: () => Promise<Profile[]>): Promise<string[]> {
    const kinds = [this.#options.report && 'report', this.#options.fullReport && 'full'].filter(Boolean)
    if (kinds.length === 0) return []
    const [profiles, { report }, { reportText }] = await Promise.all([
      read(),
      import('../../../analyze/report.js'),
      import('../../../../reporters/text/profiles.js'),
    ])
    for (const kind of kinds) {
      const isFull = kind === 'full'
      const texts = profiles.map((profile) =>
        reportText(report(profile, { children: isFull, callGraph: isFull })),
      )
      await writeAtomic(`${stem}-${kind}.txt`, texts.join('\n'))
    }
    return kinds.map((kind) => `${stem}-${kind}.txt`)
  }
}

function splitExtension(path: string): [stem: string, extension: string] {
  const extension = knownExtension(path)?.extension ?? /\.\w+\.gz$/i.exec(path)?.[0] ?? extname(path)
  return [path.slice(0, path.length - extension.length), extension]
}

/** As perf writes it: local time, to the hundredth of a second. */
function timestamp(date: Date): string {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000)
  return local.toISOString().replace(/\D/g, '').slice(0, -1)
}
