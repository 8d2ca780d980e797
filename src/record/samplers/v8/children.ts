import { createReadStream, readdirSync, renameSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import type { Profile } from '../../../profile/model.js'
import type { MapSupplier } from '../../../symbols/script.js'
import { preloading } from '../../launch/node-options.js'
import type { Sampling } from '../../options.js'
import { nativeFiles } from '../native/files.js'
import { preloadEnv } from '../native/preload.js'
import type { ChildSampling, Window } from '../sampler.js'
import type { Assignment, Entry } from './agent.cjs'
import type { SegmentConverter } from './convert.js'
import { builtModule, settingsFor } from './settings.js'

const ASIDE = '.aside'

/** The environment in which every Node process samples itself into `folder`. */
export function v8ChildEnv(folder: string, sampling: Sampling, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const assignment: Assignment = { folder: resolve(folder), ...settingsFor(sampling) }
  const files = nativeFiles()
  return {
    ...env,
    HOTDIFF_V8: JSON.stringify(assignment),
    ...preloading(builtModule('agent'), env),
    // The C library restores the agent if a script overwrites NODE_OPTIONS.
    ...(typeof files !== 'string' && preloadEnv(files.library, env)),
  }
}

export async function readV8Children(
  folder: string,
  sampling: ChildSampling,
  maps?: MapSupplier,
): Promise<Profile> {
  return (await V8Children.open(folder, sampling, maps)).take()
}

/** Reads what the processes of a command save, at their end or while they run. */
export class V8Children {
  readonly #folder: string
  readonly #converter: SegmentConverter
  /** The processes that have not written their end, by their files. */
  readonly #unfinished = new Set<string>()
  #anyReported = false

  static async open(folder: string, sampling: Sampling, maps?: MapSupplier): Promise<V8Children> {
    return new V8Children(folder, new (await import('./convert.js')).SegmentConverter(sampling, maps))
  }

  private constructor(folder: string, converter: SegmentConverter) {
    this.#folder = folder
    this.#converter = converter
  }

  /**
   * Returns the samples that no earlier call returned. A window means that the processes are still running.
   */
  async take(window?: Window): Promise<Profile> {
    const names = readdirSync(this.#folder)
    for (const name of names) if (name.endsWith(ASIDE)) await this.#read(name)
    for (const name of names.filter((each) => /^v8-\d+-\d+\.jsonl$/.test(each))) {
      if (window) this.#setAside(name)
      else await this.#read(name)
    }
    if (window) return this.#converter.take()
    const { builder } = this.#converter
    if (!this.#anyReported) {
      builder.warn(
        'no-node-process',
        'No Node process reported samples. The v8 sampler sees only Node programs that inherit NODE_OPTIONS, ' +
          "and not Bun, Deno or a program under Node's permission model.",
      )
    }
    if (this.#unfinished.size > 0) {
      builder.warn(
        'process-unfinished',
        'A Node process was killed or is still running, so its last samples are missing: the v8 sampler ' +
          'saves them only at exit and when the event loop turns.',
      )
    }
    return this.#converter.build()
  }

  /**
   * Renames a process's file, so that its next line starts a new one. The renamed file is read with the next
   * part, by which time any write in progress has finished.
   */
  #setAside(name: string): void {
    try {
      renameSync(join(this.#folder, name), join(this.#folder, name + ASIDE))
    } catch {
      // Windows may lock the file for a moment. The next part tries again.
    }
  }

  async #read(name: string): Promise<void> {
    const [path, owner] = [join(this.#folder, name), name.replace(ASIDE, '')]
    this.#anyReported = true
    this.#unfinished.add(owner)
    for await (const line of createInterface({ input: createReadStream(path) })) {
      const entry = parseEntry(line)
      if (entry === 'end') this.#unfinished.delete(owner)
      else if (entry === 'lost') this.#converter.add(undefined)
      else if (typeof entry === 'object') this.#converter.add(entry)
    }
    if (name !== owner) rmSync(path, { force: true })
  }
}

function parseEntry(line: string): Entry | undefined {
  try {
    return JSON.parse(line) as Entry
  } catch {
    // The line that was being written when the process died.
    return undefined
  }
}
