import { Command, Option } from 'commander'
import { warningLines, wantsColor } from '../../../reporters/text/terminal.js'
import { HotdiffError } from '../../errors.js'
import { WRITABLE_FORMATS, type WritableFormat } from '../../formats/list.js'
import { readProfile } from '../../formats/read.js'
import { encodeProfile, formatOfPath, lossesOf, outputOf, writeProfile } from '../../formats/write.js'
import { ENCODING_FLAG } from '../flags/histogram.js'
import { checkOutput } from '../output.js'

interface Flags {
  to?: WritableFormat
  output?: string
  event?: string
  encoding?: string
}

const EXAMPLES = `
Examples:
  hotdiff convert hotdiff.data --to folded | flamegraph.pl > flame.svg
  hotdiff convert perf.data -o cpu.pb.gz                     for "go tool pprof"
  hotdiff convert heap.pb.gz -e alloc_space -o heap.folded
  hotdiff convert hotdiff.data --to sqlite -o profile.db`

export const command: Command = new Command('convert')
  .description('write a profile in the format that another viewer opens')
  .argument('[file]', 'a profile in any readable format, or - for stdin', 'hotdiff.data')
  .addOption(new Option('--to <format>', "default: by the output's extension").choices(WRITABLE_FORMATS))
  .option('-o, --output <file>', 'write to a file instead of stdout; gzipped if it ends in .gz')
  .option('-e, --event <name>', 'the event or sample type, in a file that holds several')
  .option(ENCODING_FLAG.flags, ENCODING_FLAG.help)
  .addHelpText('after', formatsHelp)
  .addHelpText('after', EXAMPLES)
  .action(run)

function formatsHelp(): string {
  const rows = WRITABLE_FORMATS.map((format) => {
    const { extensions, openedBy } = outputOf(format)
    return `  ${format.padEnd(12)} ${extensions.join(' ').padEnd(30)} for ${openedBy}`
  })
  return `\nFormats, and the extensions that select them:\n${rows.join('\n')}`
}

async function run(file: string, { to, output = '-', event, encoding }: Flags): Promise<void> {
  const format = to ?? formatOfPath(output)
  if (!format) {
    throw new HotdiffError(
      'bad-option',
      `Say which format to write, with --to and one of: ${WRITABLE_FORMATS.join(', ')}.`,
    )
  }
  if (output === '-' && process.stdout.isTTY && outputOf(format).isBinary) {
    throw new HotdiffError(
      'bad-option',
      `The ${format} format is binary. Give -o FILE, or redirect the output.`,
    )
  }
  checkOutput({ output }, [file])
  const profile = await readProfile(file, { event, encoding })
  const warnings = [...profile.warnings, ...(await lossesOf(profile, format))]
  for (const line of warningLines(warnings, { color: wantsColor(process.stderr) }))
    process.stderr.write(`${line}\n`)

  if (output !== '-') {
    await writeProfile(profile, output, { format })
    process.stderr.write(`Wrote ${output}\n`)
    return
  }
  for await (const piece of await encodeProfile(profile, format)) {
    // A failed write ends the loop, and main.ts reports it.
    if (await new Promise((written) => process.stdout.write(piece, written))) return
  }
}
