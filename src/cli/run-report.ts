import type { Command } from 'commander'
import { headerText, statsText, tasksText, threadCountsText } from '../../reporters/inventory-text.js'
import { checkBreakdown } from '../analyze/breakdown.js'
import { filteredProfile } from '../analyze/filtered.js'
import { headerOf, statsOf, tasksOf, threadCountsOf } from '../analyze/inventory.js'
import { report } from '../analyze/report.js'
import { FILTERS } from '../analyze/select.js'
import type { Defaults } from '../config/keys.js'
import { HotdiffError, uniqueWarnings } from '../errors.js'
import { readProfiles, selectEvent } from '../formats/read.js'
import type { Profile } from '../profile/model.js'
import { annotateDefaults } from './annotate-defaults.js'
import { defaultProfile } from './default-profile.js'
import { configured, warn } from './defaults.js'
import { refuseFlags } from './flag-table.js'
import { checkOutput, formatOf, jsonText, print, type Format, type Renderers } from './output.js'
import { reportOptions, tablesOf, usesCallers, type ReportFlags } from './report-settings.js'

const READING = ['input', 'event', 'symfs', 'kallsyms', 'demangle']
const WRITING = ['format', 'output', 'stdio', 'stdioColor']
const LISTINGS = ['headerOnly', 'stats', 'tasks', 'mmaps'] as const
const BROWSING = [...READING, ...FILTERS, 'tui', 'children', 'percentLimit', 'callGraph', 'inverted']
const TEXT_ONLY = ['fieldSeparator', 'columnWidths', 'stdioColor']
const NOT_IN_MARKDOWN = [...TEXT_ONLY, 'quiet', 'inverted', 'inline', 'hierarchy', 'header', 'threads']

export async function runReport(
  file: string | undefined,
  flags: ReportFlags,
  command: Command,
): Promise<void> {
  if (file !== undefined && flags.input !== undefined) {
    throw new HotdiffError(
      'bad-option',
      `Two profiles were given, ${file} and ${flags.input}. Give one, or use "hotdiff diff".`,
    )
  }
  const path = file ?? flags.input ?? defaultProfile()
  const format = formatOf(flags)
  checkFlags(command, flags, format)
  checkOutput(flags, [path])
  const set = await configured('report', 'call-graph', 'hist', 'tui')
  const isListing = LISTINGS.some((name) => flags[name])
  const isBrowser = flags.tui || (set['tui.report'] && canBrowse(command, path))
  const callers = !isListing && (isBrowser || format !== 'text' || usesCallers(flags, set))
  const profiles = await readProfiles(path, { ...flags, callers })
  const chosen = selectEvent(profiles, flags.event, path === '-' ? 'stdin' : path)
  if (isListing) return printListings(profiles, flags, set)
  if (isBrowser) return browse(chosen, path, flags, set)
  if (format === 'html') return printPage(filteredProfile(chosen, flags), path, flags)
  const reports = tablesOf(profiles, chosen, flags, set, format).map(([profile, ...group]) =>
    report(profile, { ...reportOptions(profile, flags, set, format), group }),
  )
  const header = flags.header ? headerOf(profiles) : undefined
  const threads = flags.threads ? threadCountsOf(profiles) : undefined
  const renderers: Renderers = {
    async text(options) {
      const { reportText } = await import('../../reporters/perf-text.js')
      const { stdioColor = 'auto' } = flags
      const color = stdioColor === 'auto' ? options.color : stdioColor !== 'never'
      const tables = reports.map((each) => reportText(each, { ...flags, ...options, color }))
      return (
        (header ? headerText(header) : '') +
        [...tables, ...(threads ? [threadCountsText(threads)] : [])].join('\n')
      )
    },
    json: async () => jsonText({ ...reports[0], header, threads }),
    markdown: async () => (await import('../../reporters/markdown.js')).reportMarkdown(reports[0]),
  }
  await print(renderers, uniqueWarnings(reports.flatMap(({ warnings }) => warnings)), flags)
}

function checkFlags(command: Command, flags: ReportFlags, format: Format): void {
  const allowOnly = (where: string, ...names: (readonly string[])[]): void =>
    refuseFlags(command, where, (name) => !names.flat().includes(name))
  if (flags.callGraph && format !== 'text' && format !== 'json') {
    throw new HotdiffError('bad-option', `-g applies to text and JSON, not to ${format}. Leave it out.`)
  }
  if (flags.tui) {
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

/** A config that prefers the browser gives way to a pipe, and to flags that only printing heeds. */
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
  const options = { name, children, order, percentLimit, settings, annotation: annotateDefaults(settings) }
  warn(profile.warnings)
  await (await import('../tui/browse.js')).browse(filteredProfile(profile, flags), options)
}

async function printPage(profile: Profile, path: string, flags: ReportFlags): Promise<void> {
  const result = report(profile)
  const { reportHtml } = await import('../../reporters/html.js')
  await print({ html: () => reportHtml(result, profile, path) }, result.warnings, flags)
}

async function printListings(profiles: Profile[], flags: ReportFlags, set: Defaults): Promise<void> {
  const header = flags.header || flags.headerOnly ? headerOf(profiles) : undefined
  const stats = flags.stats ? statsOf(profiles) : undefined
  const tasks = flags.tasks || flags.mmaps ? tasksOf(profiles[0], flags.mmaps === true) : undefined
  const skipEmpty = flags.skipEmpty ?? set['report.skip-empty']
  const renderers: Renderers = {
    text: async () =>
      [
        header && headerText(header),
        stats && statsText(stats, { skipEmpty }),
        tasks && tasksText(tasks),
      ].join(''),
    json: async () => jsonText({ header, stats, tasks }),
  }
  await print(renderers, profiles[0].warnings, flags)
}
