import { closeSync, existsSync, openSync, readSync } from 'node:fs'
import type { Command } from 'commander'
import { listingsHtml } from '../../../../reporters/html/annotation.js'
import { listingsMarkdown } from '../../../../reporters/markdown/annotation.js'
import { listingsText } from '../../../../reporters/text/annotation.js'
import { listing, type ListingOptions, type ListingRow } from '../../../../reporters/words/annotation.js'
import { annotate, type AnnotateOptions } from '../../../analyze/annotate/annotate.js'
import { HotdiffError, type Warning } from '../../../errors.js'
import { readProfile } from '../../../formats/read.js'
import { fileStamp } from '../../../symbols/library.js'
import { defaultProfile } from '../../flags/default-profile.js'
import { configured } from '../../flags/defaults.js'
import { refuseFlags } from '../../flags/table.js'
import { checkOutput, jsonText, print, type OutputFlags } from '../../output.js'
import { annotateDefaults } from './defaults.js'
import { ANNOTATING } from './flags.js'

interface Flags extends OutputFlags, AnnotateOptions, ListingOptions {
  input?: string
  event?: string
  showNrSamples?: boolean
  showTotalPeriod?: boolean
}

/**
 * The magic numbers of ELF, Mach-O and PE. Only ELF can be read, but the others get an error that names their
 * format.
 */
const BINARY = /^(7f454c46|c[ef]faedfe|cafebabe|4d5a)/
const SAMPLE_FLAGS = ['event', 'dsos', 'showNrSamples', 'showTotalPeriod', 'percentType', 'disassembly']

export async function runAnnotate(words: string[], flags: Flags, command: Command): Promise<void> {
  // A function can have the same name as a program in this folder, so a bare word means a function if there is a
  // recording.
  const [first = ''] = words
  const isPath =
    words.length > 1 || /[/\\]|\.(so|node|o|dylib|dll|exe)\b/.test(first) || !existsSync(defaultProfile())
  const byWord = flags.input === undefined && isPath && isBinary(first)
  const path = byWord ? first : (flags.input ?? defaultProfile())
  const symbols = [...words.slice(byWord ? 1 : 0), ...(flags.symbol === undefined ? [] : [flags.symbol])]
  if (symbols.length > 1) {
    const other =
      words.length > 1 && flags.input === undefined ? `, or check the path: ${first} is no binary` : ''
    throw new HotdiffError(
      'bad-option',
      `Two functions were given, ${symbols.join(' and ')}. Give one${other}.`,
    )
  }
  const [symbol] = symbols as (string | undefined)[]
  checkOutput(flags, [path, ...symbols])
  const options = { ...flags, ...annotateDefaults(await configured('annotate'), flags), symbol }
  if (isBinary(path)) return annotateBinary(path, options, command)

  options.brief = symbol === undefined
  if (flags.showNrSamples) options.show = 'samples'
  if (flags.showTotalPeriod) options.show = 'period'
  const annotation = await annotate(await readProfile(path, { event: flags.event }), options)
  const listings = annotation.functions.map((annotated) => listing(annotated, annotation, options))
  await printListings(annotation, listings, flags)
}

async function annotateBinary(path: string, flags: Flags, command: Command): Promise<void> {
  const [{ disassemblyOf, growthOf, sizesOf }, reporter] = await Promise.all([
    import('../../../analyze/annotate/binary.js'),
    import('../../../../reporters/words/sizes.js'),
  ])
  const { symbol, percentLimit = 0 } = flags
  refuseFlags(command, 'to a binary, which has no samples', (name) => SAMPLE_FLAGS.includes(name))
  const isBuild =
    symbol !== undefined && command.args.includes(symbol) && (isBinary(symbol) || symbol.includes('/'))
  if (symbol !== undefined && !isBuild) {
    refuseFlags(command, 'to one function', (name) => name === 'percentLimit')
    const disassembly = await disassemblyOf(path, symbol, flags)
    return printListings(disassembly, reporter.disassemblyListings(disassembly, flags), flags)
  }
  refuseFlags(command, 'to a list of functions', (name) => ANNOTATING.includes(name))
  if (isBuild) {
    const growth = growthOf(path, symbol)
    growth.functions = growth.functions.filter(
      ({ change }) => 100 * Math.abs(change) >= percentLimit * growth.base.total,
    )
    return printListings(growth, [reporter.growthListing(growth)], flags)
  }
  const sizes = sizesOf(path)
  sizes.functions = sizes.functions.filter(({ size }) => 100 * size >= percentLimit * sizes.total)
  await printListings(sizes, [reporter.sizesListing(sizes)], flags)
}

function printListings(
  result: { warnings: Warning[] },
  listings: ListingRow[][],
  flags: Flags,
): Promise<void> {
  return print(
    {
      text: async (options) => listingsText(listings, options),
      json: async () => jsonText(result),
      markdown: async () => listingsMarkdown(listings),
      html: () => listingsHtml(listings),
    },
    result.warnings,
    flags,
  )
}

function isBinary(path: string): boolean {
  if (!fileStamp(path)) return false
  const head = Buffer.alloc(4)
  try {
    const file = openSync(path, 'r')
    readSync(file, head)
    closeSync(file)
  } catch {
    // The error is reported when the file is then read as a profile.
  }
  return BINARY.test(head.toString('hex'))
}
