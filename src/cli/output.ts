import { extname, resolve } from 'node:path'
import { Option, type Command } from 'commander'
import { wantsColor, type TextOptions } from '../../reporters/text/terminal.js'
import { HotdiffError, type Warning } from '../errors.js'
import { checkWritable, writeAtomic } from '../io/atomic.js'
import type { Results } from '../verdict/result.js'
import { warn } from './messages.js'

const FORMATS = ['text', 'json', 'markdown', 'html', 'junit'] as const
export type Format = (typeof FORMATS)[number]

const EXTENSIONS: Record<string, Format> = {
  '.json': 'json',
  '.md': 'markdown',
  '.markdown': 'markdown',
  '.html': 'html',
  '.htm': 'html',
  '.xml': 'junit',
}

export interface OutputFlags {
  format?: Format
  output?: string
  html?: string
  json?: string
  /** The command's own --strict, which makes JUnit fail an inconclusive benchmark. */
  strict?: boolean
  verbose?: boolean
}

/** How to print one result in each format. Reporters load only when they are used. */
export type Renderers = Partial<
  Record<Format, (options: TextOptions & { toFile: boolean }) => Promise<string>>
>

/** Adds --format and -o. Unless `verdicts` is false, it also adds the JUnit format, --verbose, --html and --json. */
export function addOutputFlags(command: Command, { verdicts = true } = {}): Command {
  const formats = FORMATS.filter((format) => verdicts || format !== 'junit')
  command
    .addOption(
      new Option(
        '--format <format>',
        "the output format (default: from the output file's extension, or text)",
      ).choices(formats),
    )
    .option('-o, --output <file>', 'write the result to a file instead of stdout')
  if (!verdicts) return command
  return command
    .option(
      '--verbose',
      'show every benchmark and every suspected function, instead of a summary grouped by cause',
    )
    .option('--html <file>', 'also write the HTML report')
    .option('--json <file>', 'also write the results as JSON, for "hotdiff merge" and "hotdiff history"')
}

export function formatOf({ format, output }: OutputFlags): Format {
  return format ?? EXTENSIONS[extname(output ?? '').toLowerCase()] ?? 'text'
}

/** Where each format goes; no path means stdout. */
function targets(flags: OutputFlags): { format: Format; path?: string }[] {
  const all = [{ format: formatOf(flags), path: flags.output === '-' ? undefined : flags.output }]
  for (const format of ['json', 'html'] as const) {
    if (flags[format] !== undefined) all.push({ format, path: flags[format] })
  }
  return all
}

/** Finds a bad output path before any work is done. `inputs` are files that must not be overwritten. */
export function checkOutput(flags: OutputFlags, inputs: readonly string[] = []): void {
  const taken = new Map(inputs.map((path) => [resolve(path), 'is an input']))
  for (const { format, path } of targets(flags)) {
    if (path === undefined) continue
    if (path === '' || path === '-') {
      throw new HotdiffError(
        'bad-option',
        `"${path}" is not a file name. To print to stdout, use --format ${format}.`,
      )
    }
    const clash = taken.get(resolve(path))
    if (clash) throw new HotdiffError('bad-option', `Cannot write ${path}: it ${clash}. Choose another path.`)
    taken.set(resolve(path), 'is named for two outputs')
    checkWritable(path)
  }
}

/** Sends warnings to stderr and the result to each of its targets. */
export async function print(
  renderers: Renderers,
  warnings: readonly Warning[],
  flags: OutputFlags,
): Promise<void> {
  warn(warnings)
  for (const { format, path } of targets(flags)) {
    const render = renderers[format]
    if (!render) {
      const choices = Object.keys(renderers).join(', ')
      throw new HotdiffError(
        'bad-option',
        `This command cannot write ${format}. Give --format one of: ${choices}.`,
      )
    }
    if (path === undefined) {
      process.stdout.write(
        await render({
          color: wantsColor(process.stdout),
          columns: process.stdout.columns || undefined,
          warnings: false,
          toFile: false,
        }),
      )
    } else {
      await writeAtomic(path, await render({ toFile: true }))
      process.stderr.write(`Wrote ${path}\n`)
    }
  }
}

export function jsonText(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`
}

/** `spare` is how many rows of the terminal to leave free. `json`, if given, replaces the JSON that goes to stdout. */
export async function printResults(
  results: Results,
  flags: OutputFlags,
  { spare = 1, json = '' } = {},
): Promise<void> {
  const warnings = flags.verbose
    ? (await import('../../reporters/words/suite.js')).distinctWarnings(results.results)
    : (await import('../../reporters/words/brief.js')).briefWarnings(results.results)
  const renderers: Renderers = {
    text: async (options) =>
      flags.verbose
        ? (await import('../../reporters/text/verdicts.js')).resultsText(results, options)
        : (await import('../../reporters/text/brief.js')).briefText(
            results,
            options,
            options.toFile ? 0 : (process.stdout.rows ?? 0) - spare,
          ),
    json: async ({ toFile }) =>
      toFile ? (await import('../store/results/file.js')).resultsJson(results) : json || jsonText(results),
    html: async () => (await import('../../reporters/html/pages.js')).resultsHtml(results),
    markdown: async () =>
      flags.verbose
        ? (await import('../../reporters/markdown/verdicts.js')).resultsMarkdown(results)
        : (await import('../../reporters/markdown/brief.js')).briefMarkdown(results),
    junit: async () => (await import('../../reporters/junit/verdicts.js')).resultsJunit(results, flags),
  }
  await print(renderers, warnings, flags)
}
