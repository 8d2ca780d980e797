import { Command } from 'commander'
import { HotdiffError, uniqueWarnings } from '../../errors.js'
import { chooseFields, FIELDS } from '../../formats/perf-script/fields.js'
import { writeAtomic } from '../../io/atomic.js'
import { warn } from '../defaults.js'
import { parseCount } from '../flags.js'
import { checkOutput } from '../output.js'

interface Flags {
  input?: string
  output?: string
  event?: string
  fields?: string
  ns?: boolean
  maxStack?: number
  hideCallGraph?: boolean
}

const EXAMPLES = `
Examples:
  hotdiff script | stackcollapse-perf.pl | flamegraph.pl > flame.svg
  hotdiff script -F +pid -o profile.perf           for the Firefox Profiler
  hotdiff script -G -F time,ip,sym perf.data       one line a sample`

export const command: Command = new Command('script')
  .description('print every sample, as "perf script" does')
  .argument('[file]', 'a profile in any readable format, or - for stdin (default: hotdiff.data)')
  .option('-i, --input <file>', 'the same as the argument')
  .option('-o, --output <file>', 'write to a file instead of stdout')
  .option('-e, --event <name>', 'only this event, in a file that holds several')
  .option(
    '-F, --fields <list>',
    `what to print, or changes such as +pid,-period: ${FIELDS.join(', ')}`,
    (list: string, previous?: string) => (previous && /^[+-]/.test(list) ? `${previous},${list}` : list),
  )
  .option('--ns', 'print times to the nanosecond')
  .option('--max-stack <frames>', 'print only the innermost frames', parseCount)
  .option('-G, --hide-call-graph', 'print only the sampled function')
  .addHelpText('after', EXAMPLES)
  .action(run)

async function run(file: string | undefined, flags: Flags): Promise<void> {
  const { input, output = '-', event } = flags
  if (file !== undefined && input !== undefined)
    throw new HotdiffError('bad-option', `Two profiles were given, ${file} and ${input}. Give one.`)
  const path = file ?? input ?? 'hotdiff.data'
  checkOutput({ output }, [path])
  const [{ readProfiles, selectEvent }, { scriptText }] = await Promise.all([
    import('../../formats/read.js'),
    import('../../formats/perf-script/write.js'),
  ])
  const all = await readProfiles(path)
  // Without times, a file's profiles are measures of the same samples, as in pprof.
  const profiles = event === undefined && all[0].samples.time ? all : [selectEvent(all, event, path)]
  const text = scriptText(profiles, { ...flags, fields: chooseFields(flags.fields, profiles) })
  warn(uniqueWarnings(profiles.flatMap(({ warnings }) => warnings)))
  if (output !== '-') {
    await writeAtomic(output, text)
    process.stderr.write(`Wrote ${output}\n`)
    return
  }
  for (const piece of text) {
    // main.ts reports a failed write.
    if (await new Promise((written) => process.stdout.write(piece, written))) return
  }
}
