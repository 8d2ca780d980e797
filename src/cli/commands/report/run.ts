import type { Command } from 'commander'
import { headerText, statsText, tasksText, threadCountsText } from '../../../../reporters/text/inventory.js'
import { withBranchHistory } from '../../../analyze/branch-history.js'
import { checkBreakdown, needsTotalsOnly } from '../../../analyze/breakdown.js'
import { filteredProfile } from '../../../analyze/filtered.js'
import { headerOf, statsOf, tasksOf, threadCountsOf } from '../../../analyze/inventory.js'
import { report } from '../../../analyze/report.js'
import { betweenSwitches } from '../../../analyze/switching.js'
import type { Defaults } from '../../../config/keys.js'
import { HotdiffError, uniqueWarnings } from '../../../errors.js'
import { readProfiles, selectEvent } from '../../../formats/read.js'
import type { Profile } from '../../../profile/model.js'
import { FILTERS, needed } from '../../../profile/select.js'
import { defaultProfile } from '../../flags/default-profile.js'
import { configured } from '../../flags/defaults.js'
import { refuseFlags } from '../../flags/table.js'
import { warn } from '../../messages.js'
import { checkOutput, formatOf, jsonText, print, type Format, type Renderers } from '../../output.js'
import { expectShortWork } from '../../short-work.js'
import { annotateDefaults } from '../annotate/defaults.js'
import { ANNOTATING } from '../annotate/flags.js'
import {
  forBranchHistory,
  reportOptions,
  tablesOf,
  usesCallers,
  withOwnKeys,
  type ReportFlags,
} from './settings.js'

const SWITCHING = ['switchOn', 'switchOff', 'showOnOffEvents']
const READING = [
  'input',
  'event',
  'encoding',
  'symfs',
  'kallsyms',
  'vmlinux',
  'itrace',
  'demangle',
  ...SWITCHING,
]
const WRITING = ['format', 'output', 'stdio', 'stdioColor']
const LISTINGS = ['headerOnly', 'stats', 'tasks', 'mmaps'] as const
const BROWSER_ONLY = [...ANNOTATING, 'samples']
const BROWSING = [
  ...READING,
  ...FILTERS,
  ...BROWSER_ONLY,
  'tui',
  'children',
  'percentLimit',
  'callGraph',
  'inverted',
]
const TEXT_ONLY = ['fieldSeparator', 'columnWidths', 'stdioColor']
const NOT_IN_MARKDOWN = [
  ...TEXT_ONLY,
  'quiet',
  'inverted',
  'inline',
  'hierarchy',
  'header',
  'showInfo',
  'threads',
  'branchHistory',
]

export async function runReport(
  file: string | undefined,
  given: ReportFlags,
  command: Command,
): Promise<void> {
  const flags = given.branchHistory ? forBranchHistory(given) : given
  if (file !== undefined && flags.input !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `Two profiles were given, ${file} and ${flags.input}. Give one, or use "hotdiff diff".`,
    )
  }
  const path = file ?? flags.input ?? defaultProfile()
  const format = formatOf(flags)
  checkFlags(command, given, format)
  if (flags.dumpRawTrace) return printRawTrace(path, flags)
  checkOutput(flags, [path])
  const set = await configured('report', 'call-graph', 'hist', 'tui')
  const isListing = LISTINGS.some((name) => flags[name])
  const isBrowser = flags.tui || (set['tui.report'] && canBrowse(command, path))
  if (!isBrowser) refuseFlags(command, 'without --tui', (name) => BROWSER_ONLY.includes(name))
  const callers = !isListing && (isBrowser || format !== 'text' || usesCallers(flags, set))
  const sort = flags.sort ?? set['report.sort_order']?.split(',')
  const totals =
    !(callers || flags.verbose || flags.switchOn || flags.switchOff) && needsTotalsOnly({ ...flags, sort })
  if (totals) expectShortWork()
  const name = path === '-' ? 'stdin' : path
  const profiles = switched(
    await readProfiles(path, { ...flags, callers, totals, anchors: !totals }),
    flags,
    name,
  )
  const chosen = selectEvent(profiles, flags.event, name)
  if (isListing) return printListings(profiles, flags, set)
  if (isBrowser) return browse(chosen, path, flags, set)
  if (format === 'html') return printPage(filteredProfile(chosen, flags), path, flags)
  const reports = tablesOf(profiles, chosen, flags, set, format).map(([profile, ...group]) =>
    report(flags.branchHistory ? withBranchHistory(profile) : profile, {
      ...reportOptions(profile, withOwnKeys(flags, profile, profiles, format), set, format),
      group,
    }),
  )
  const header = flags.header || flags.showInfo ? headerOf(profiles) : undefined
  const topology = topologyOf(profiles, flags)
  const threads = flags.threads ? threadCountsOf(profiles) : undefined
  const renderers: Renderers = {
    async text(options) {
      const { reportText } = await import('../../../../reporters/text/profiles.js')
      const { stdioColor = 'auto' } = flags
      const color = stdioColor === 'auto' ? options.color : stdioColor !== 'never'
      const tables = reports.map((each) => reportText(each, { ...flags, ...options, color }))
      return (
        (header ? headerText(header, topology) : '') +
        [...tables, ...(threads ? [threadCountsText(threads)] : [])].join('\n')
      )
    },
    json: async () => jsonText({ ...reports[0], header, topology, threads }),
    markdown: async () =>
      (await import('../../../../reporters/markdown/profiles.js')).reportMarkdown(reports[0]),
  }
  await print(renderers, uniqueWarnings(reports.flatMap(({ warnings }) => warnings)), flags)
}

function switched(profiles: Profile[], flags: ReportFlags, name: string): Profile[] {
  const [on, off] = [flags.switchOn, flags.switchOff].map((event) =>
    event === undefined ? undefined : selectEvent(profiles, event, name),
  )
  return on || off ? betweenSwitches(profiles, { on, off, shown: flags.showOnOffEvents }) : profiles
}

function topologyOf(profiles: Profile[], { showInfo }: ReportFlags): string[] | undefined {
  const topology = profiles.find(({ info }) => info.topology)?.info.topology
  return showInfo ? needed(topology, 'topology', '--show-info', 'hotdiff or perf, on Linux') : undefined
}

async function printRawTrace(path: string, { encoding }: ReportFlags): Promise<void> {
  const dump = (text: string): unknown => process.stdout.writable && process.stdout.write(text)
  const profiles = await readProfiles(path, { encoding, dump, callers: false })
  warn(
    uniqueWarnings(profiles.flatMap(({ warnings }) => warnings)).filter(({ code }) => code !== 'no-symbols'),
  )
  const { samplesText } = await import('../../../formats/perf-script/raw-trace.js')
  for (const profile of profiles) {
    if (profile.info.format !== 'perf.data') for (const text of samplesText(profile)) dump(text)
  }
  dump(`\n${statsText(statsOf(profiles))}`)
}

function checkFlags(command: Command, flags: ReportFlags, format: Format): void {
  const allowOnly = (where: string, ...names: (readonly string[])[]): void =>
    refuseFlags(command, where, (name) => !names.flat().includes(name))
  if (flags.callGraph && format !== 'text' && format !== 'json') {
    throw new HotdiffError('bad-option', `-g applies to text and JSON, not to ${format}. Leave it out.`)
  }
  if (!flags.switchOn && !flags.switchOff)
    refuseFlags(command, 'without --switch-on or --switch-off', (name) => name === 'showOnOffEvents')
  if ('ignoreVmlinux' in flags) refuseFlags(command, 'with --ignore-vmlinux', (name) => name === 'vmlinux')
  if (flags.hierarchy) refuseFlags(command, 'to --hierarchy', (name) => name === 'verbose')
  if (flags.branchHistory && (flags.callGraph === false || flags.branchStack))
    throw new HotdiffError('bad-option', '--branch-history draws call graphs. Leave out -g none and -b.')
  if (flags.dumpRawTrace) allowOnly('to --dump-raw-trace', ['dumpRawTrace', 'input', 'encoding', 'stdio'])
  else if (flags.tui) {
    allowOnly('to --tui', BROWSING)
    if (
      flags.callGraph === false ||
      Object.keys(flags.callGraph ?? {}).some((setting) => setting !== 'order')
    ) {
      throw new HotdiffError('bad-option', 'With --tui, -g takes only caller or callee.')
    }
  } else if (LISTINGS.some((name) => flags[name])) {
    allowOnly('to --header-only, --stats, --tasks or --mmaps', READING, WRITING, LISTINGS, [
      'header',
      'showInfo',
      'skipEmpty',
    ])
  } else if (format === 'html')
    allowOnly('to the page, which has its own controls', READING, WRITING, FILTERS)
  else if (format !== 'text') {
    refuseFlags(command, `to ${format}`, (name) =>
      (format === 'json' ? TEXT_ONLY : NOT_IN_MARKDOWN).includes(name),
    )
  }
  checkBreakdown(flags)
}

/** Even with `tui.report` set, the report is printed if a pipe is involved or a flag applies only to printing. */
function canBrowse(command: Command, path: string): boolean {
  const fits = (name: string): boolean => BROWSING.includes(name) && name !== 'callGraph'
  return (
    process.stdout.isTTY &&
    process.stdin.isTTY &&
    path !== '-' &&
    Object.keys(command.opts()).every((name) => command.getOptionValueSource(name) !== 'cli' || fits(name))
  )
}

async function browse(profile: Profile, name: string, flags: ReportFlags, set: Defaults): Promise<void> {
  const {
    children = true,
    percentLimit,
    callGraph,
  } = reportOptions(profile, { ...flags, callGraph: flags.callGraph ?? true }, set, 'json')
  const order = typeof callGraph === 'object' ? callGraph.order : undefined
  const settings = await configured('annotate', 'colors', 'ui')
  const options = {
    name,
    children,
    order,
    percentLimit,
    settings,
    samples: flags.samples,
    annotation: annotateDefaults(settings, flags),
  }
  warn(profile.warnings)
  await (await import('../../tui/browse.js')).browse(filteredProfile(profile, flags), options)
}

async function printPage(profile: Profile, path: string, flags: ReportFlags): Promise<void> {
  const result = report(profile)
  const { reportHtml } = await import('../../../../reporters/html/pages.js')
  await print({ html: () => reportHtml(result, profile, path) }, result.warnings, flags)
}

async function printListings(profiles: Profile[], flags: ReportFlags, set: Defaults): Promise<void> {
  const header = flags.header || flags.headerOnly || flags.showInfo ? headerOf(profiles) : undefined
  const topology = topologyOf(profiles, flags)
  const stats = flags.stats ? statsOf(profiles) : undefined
  const tasks = flags.tasks || flags.mmaps ? tasksOf(profiles[0], flags.mmaps === true) : undefined
  const skipEmpty = flags.skipEmpty ?? set['report.skip-empty']
  const renderers: Renderers = {
    text: async () =>
      [
        header && headerText(header, topology),
        stats && statsText(stats, { skipEmpty }),
        tasks && tasksText(tasks),
      ].join(''),
    json: async () => jsonText({ header, topology, stats, tasks }),
  }
  await print(renderers, profiles[0].warnings, flags)
}
