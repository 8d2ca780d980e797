import { existsSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import type { Command } from 'commander'
import type { DiffColumnOptions } from '../../../../reporters/words/diff-columns.js'
import type { TableOptions } from '../../../../reporters/text/profiles.js'
import { checkBreakdown, needsTotalsOnly } from '../../../analyze/breakdown.js'
import { methodOf } from '../../../analyze/compute.js'
import { diff, optionsByProfile, type DiffOptions } from '../../../analyze/diff.js'
import { filteredProfile } from '../../../analyze/filtered.js'
import { fieldNames } from '../../../analyze/layout.js'
import { HotdiffError } from '../../../errors.js'
import { readInWorker } from '../../../formats/read-in-worker.js'
import { readProfile, readProfiles, selectEvent, type ReadOptions } from '../../../formats/read.js'
import type { Profile } from '../../../profile/model.js'
import { defaultProfile } from '../../flags/default-profile.js'
import { configured } from '../../flags/defaults.js'
import { refuseFlags } from '../../flags/table.js'
import {
  checkOutput,
  formatOf,
  jsonText,
  print,
  type Format,
  type OutputFlags,
  type Renderers,
} from '../../output.js'
import { expectShortWork } from '../../short-work.js'

interface DiffFlags
  extends OutputFlags, ReadOptions, TableOptions, DiffColumnOptions, Omit<DiffOptions, 'order'> {
  order?: string
}

/** The flags that have no effect in each format. JSON always includes the periods. */
const INAPPLICABLE: Partial<Record<Format, string[]>> = {
  json: ['fieldSeparator', 'formula'],
  markdown: ['fieldSeparator', 'quiet'],
  html: ['fieldSeparator', 'quiet', 'formula', 'period', 'sort', 'order', 'baselineOnly', 'percentage'],
}

const LARGE_BYTES = 50e6

export async function runDiff(files: string[], flags: DiffFlags, command: Command): Promise<void> {
  if (files.indexOf('-') !== files.lastIndexOf('-')) {
    throw new HotdiffError('bad-option', 'Only one profile can come from stdin. Give the others as files.')
  }
  const format = formatOf(flags)
  refuseFlags(command, `to ${format}`, (name) => INAPPLICABLE[format]?.includes(name) ?? false)
  const options = await optionsOf(flags)
  if (options.compute !== 'cycles') methodOf(options.compute ?? 'delta-abs')
  else if (format === 'html')
    throw new HotdiffError('bad-option', 'The page compares functions, not blocks. Leave out -c cycles.')
  checkBreakdown(options)
  checkOutput(flags, files)

  const { event, encoding, symfs, kallsyms, vmlinux, itrace, demangle } = flags
  const reading = { event, encoding, symfs, kallsyms, vmlinux, itrace, demangle }
  // A single file may hold both profiles.
  const lone = files.length === 1 ? await readProfiles(files[0], reading) : undefined
  const sides = lone && event === undefined ? sidesOf(lone) : undefined
  const names = sides ? [`${files[0]} (before)`, `${files[0]} (after)`] : namesOf(files)
  checkOutput(flags, names)
  const areLarge = !lone && names.every(isLarge)
  // Text output needs callers only to distinguish "removed" from "no self". In large files that is not worth the
  // time, because callers take most of the reading.
  const callers = !areLarge || format !== 'text' || fieldNames(options.sort).includes('parent')
  const totals = !callers && options.compute !== 'cycles' && needsTotalsOnly(options)
  if (totals) expectShortWork()
  // Reading only totals is mostly symbol lookup, which is cached for the second file. A worker thread would repeat
  // it.
  let profiles =
    sides ?? (await readAll(lone ? [names[0]] : names, { ...reading, callers, totals }, areLarge && !totals))
  if (lone && !sides) profiles.push(selectEvent(lone, event, files[0]))
  if (format === 'html')
    profiles = optionsByProfile(options, names.length).map((own, at) => filteredProfile(profiles[at], own))
  const result = diff(
    profiles[0],
    profiles.slice(1),
    format === 'html' ? { compute: options.compute } : options,
  )
  if (!callers) for (const { values } of result.rows) for (const value of values) delete value.status
  const renderers: Renderers = {
    text: async (text) =>
      (await import('../../../../reporters/text/profiles.js')).diffText(result, { ...flags, ...text, names }),
    json: async () => jsonText(result),
    html: async () => (await import('../../../../reporters/html/pages.js')).diffHtml(result, profiles, names),
    markdown: async () =>
      (await import('../../../../reporters/markdown/profiles.js')).diffMarkdown(result, { ...flags, names }),
  }
  await print(renderers, result.warnings, flags)
}

/** The two columns of a folded file such as difffolded writes, the earlier first. */
function sidesOf([after, before]: Profile[]): Profile[] | undefined {
  const warnings = after.warnings.filter(({ code }) => code !== 'two-weights')
  if (after.info.format !== 'folded' || !before) return undefined
  return [
    { ...before, event: 'samples', warnings },
    { ...after, event: 'samples', warnings: [] },
  ]
}

function isLarge(name: string): boolean {
  try {
    return name !== '-' && statSync(name).size > LARGE_BYTES
  } catch {
    return false
  }
}

async function readAll(names: string[], options: ReadOptions, twoAtOnce: boolean): Promise<Profile[]> {
  const profiles: Profile[] = []
  for (let at = 0; at < names.length; at = profiles.length) {
    const isPaired = twoAtOnce && at + 1 < names.length && availableParallelism() > 1
    const apart = isPaired ? [readInWorker({ path: names[at + 1], options })] : []
    profiles.push(...(await Promise.all([readProfile(names[at], options), ...apart])))
  }
  return profiles
}

/** The files to compare. As in perf, a single file is the new profile. */
function namesOf(files: string[]): string[] {
  if (files.length > 1) return files
  const latest = defaultProfile('.old')
  if (!existsSync(`${latest}.old`)) {
    throw new HotdiffError(
      'not-found',
      'There is no hotdiff.data.old or perf.data.old to take as the baseline. Give two files: hotdiff diff BASE NEW.',
    )
  }
  return [`${latest}.old`, files[0] ?? latest]
}

async function optionsOf(flags: DiffFlags): Promise<DiffOptions> {
  if (flags.order !== undefined && !/^\d+$/.test(flags.order)) {
    throw new HotdiffError('bad-option', `The order is "${flags.order}"; give a profile's number, such as 1.`)
  }
  const set = await configured('diff', 'hist')
  return {
    ...flags,
    compute: flags.compute ?? (set['diff.compute'] as DiffOptions['compute']),
    order: flags.order === undefined ? set['diff.order'] : Number(flags.order),
    percentage: flags.percentage ?? set['hist.percentage'],
  }
}
