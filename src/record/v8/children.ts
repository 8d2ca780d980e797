import { createReadStream, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import type { Profile } from '../../profile/model.js'
import type { MapSupplier } from '../../symbols/script.js'
import { nativeFiles } from '../native/files.js'
import { preloadEnv } from '../native/preload.js'
import { preloading } from '../node-options.js'
import type { Sampling } from '../options.js'
import type { Assignment, Entry } from './agent.cjs'
import type { SegmentConverter } from './convert.js'
import { builtModule, settingsFor } from './settings.js'

/** The environment in which every Node process samples itself into `folder`. */
export function v8ChildEnv(folder: string, sampling: Sampling, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const assignment: Assignment = { folder: resolve(folder), ...settingsFor(sampling) }
  const files = nativeFiles()
  return {
    ...env,
    HOTDIFF_V8: JSON.stringify(assignment),
    ...preloading(builtModule('agent'), env),
    // The library keeps the agent in place.
    ...(typeof files !== 'string' && preloadEnv(files.library, env)),
  }
}

export async function readV8Children(
  folder: string,
  sampling: Sampling,
  maps?: MapSupplier,
): Promise<Profile> {
  const converter = new (await import('./convert.js')).SegmentConverter(sampling, maps)
  const files = readdirSync(folder).filter((file) => /^v8-\d+-\d+\.jsonl$/.test(file))
  let unfinished = 0
  for (const file of files) if (!(await addProcess(converter, join(folder, file)))) unfinished++
  if (files.length === 0) {
    converter.builder.warn(
      'no-node-process',
      'No Node process reported samples. The v8 sampler sees only Node programs that inherit NODE_OPTIONS, ' +
        "and not Bun, Deno or a program under Node's permission model.",
    )
  }
  if (unfinished > 0) {
    converter.builder.warn(
      'process-unfinished',
      'A Node process was killed or is still running, so its last samples are missing: the v8 sampler ' +
        'saves them only at exit and when the event loop turns.',
    )
  }
  return converter.build()
}

/** Whether the process wrote its file to the end. */
async function addProcess(converter: SegmentConverter, path: string): Promise<boolean> {
  let ended = false
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const entry = parseEntry(line)
    if (entry === 'end') ended = true
    else if (entry === 'lost') converter.add(undefined)
    else if (typeof entry === 'object') converter.add(entry)
  }
  return ended
}

function parseEntry(line: string): Entry | undefined {
  try {
    return JSON.parse(line) as Entry
  } catch {
    // The line that was being written when the process died.
    return undefined
  }
}
