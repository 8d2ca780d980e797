import { HotdiffError, uniqueWarnings } from '../errors.js'
import type { Profile } from '../profile/model.js'
import type { Input, SymbolOptions } from './format.js'
import { FORMATS } from './list.js'

export interface ReadOptions extends SymbolOptions {
  /** The event or sample type to read, in a file that has several. Default: the file's own default. */
  event?: string
}

/**
 * Reads a profile in any supported format, plain or gzipped. The format is detected from the content, and the path
 * `-` means stdin.
 */
export async function readProfile(path: string, options: ReadOptions = {}): Promise<Profile> {
  return selectEvent(await readProfiles(path, options), options.event, path === '-' ? 'stdin' : path)
}

/** Reads one profile for each event or sample type in the file. The default one comes first. */
export async function readProfiles(path: string, options: SymbolOptions = {}): Promise<Profile[]> {
  const { openInput } = await import('./input.js')
  const input = await openInput(path, options.encoding)
  try {
    const profiles = await readInput(input, options)
    const message = `${input.name} is not text, so --encoding has no effect on it.`
    if (options.encoding && !input.wasText())
      for (const { warnings } of profiles) warnings.push({ code: 'encoding', message })
    return profiles
  } finally {
    await input.close()
  }
}

export async function readInput(input: Input, options: SymbolOptions = {}): Promise<Profile[]> {
  for (const format of FORMATS) {
    const reader = format.jsonReader
      ? (await import('./json/read.js')).anyJsonReader
      : await format.reader?.()
    if (!reader?.recognises(input)) continue
    const { symfs, kallsyms, vmlinux, itrace, demangle } = options
    if (!reader.namesAddresses && (symfs || kallsyms || vmlinux || itrace || demangle === false)) {
      throw new HotdiffError(
        'bad-option',
        `${input.name} already has function names. --symfs, --kallsyms, --vmlinux, --itrace and --no-demangle apply to perf.data files only.`,
      )
    }
    const profiles = await reader.read(input, options)
    if (profiles.length === 0 && !options.dump) {
      throw new HotdiffError('no-samples', `${input.name} holds no samples. Record it again, for longer.`)
    }
    return profiles.map((profile) => ({
      ...profile,
      info: { format: format.name, ...profile.info },
      warnings: uniqueWarnings([...input.warnings, ...profile.warnings]),
    }))
  }
  throw (await import('./unrecognised.js')).unrecognised(input)
}

/** Picks a profile by its event. If no name is equal, case, perf's modifiers (`:u`) and `-clock` are ignored. */
export function selectEvent(profiles: Profile[], event: string | undefined, name: string): Profile {
  if (event === undefined) return profiles[0]
  const loose = (text: string): string => text.toLowerCase().replace(/(-clock)?(:[a-z]+)?$/, '')
  const found =
    profiles.find((profile) => profile.event === event) ??
    profiles.find((profile) => loose(profile.event) === loose(event))
  if (found) return found
  const events = profiles.map((profile) => profile.event).join(', ')
  throw new HotdiffError('no-such-event', `${name} has no event "${event}". Choose from: ${events}.`)
}
