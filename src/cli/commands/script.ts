import { Command } from 'commander'
import { HotdiffError, uniqueWarnings } from '../../errors.js'
import { chooseFields } from '../../formats/perf-script/fields.js'
import type { ScriptOptions } from '../../formats/perf-script/write.js'
import type { ReadOptions } from '../../formats/read.js'
import { writeAtomic } from '../../io/atomic.js'
import { defaultProfile } from '../flags/default-profile.js'
import { addFlags } from '../flags/table.js'
import { warn } from '../messages.js'
import { checkOutput } from '../output.js'
import { SCRIPT_FLAGS } from './script/flags.js'

interface Flags extends ReadOptions, Omit<ScriptOptions, 'fields'> {
  input?: string
  output?: string
  fields?: string
}

const EXAMPLES = `
Examples:
  hotdiff script | stackcollapse-perf.pl | flamegraph.pl > flame.svg
  hotdiff script -F +pid -o profile.perf           for the Firefox Profiler
  hotdiff script -G -F time,ip,sym perf.data       one line for each sample`

export const command: Command = new Command('script')
  .description('Prints every sample of a profile, as "perf script" does.')
  .argument('[file]', 'a profile in any readable format, or - for stdin (default: hotdiff.data)')
  .addHelpText('after', EXAMPLES)
  .action(run)

addFlags(command, SCRIPT_FLAGS)

async function run(file: string | undefined, flags: Flags): Promise<void> {
  const { input, output = '-', event } = flags
  if (file !== undefined && input !== undefined)
    throw new HotdiffError('bad-option', `Two profiles were given, ${file} and ${input}. Give one.`)
  const path = file ?? input ?? defaultProfile()
  checkOutput({ output }, [path])
  const [{ readProfiles, selectEvent }, { scriptText }] = await Promise.all([
    import('../../formats/read.js'),
    import('../../formats/perf-script/write.js'),
  ])
  const all = await readProfiles(path, flags)
  // If samples have no times, the file's profiles are different measures of the same samples, as in pprof. Print only
  // one.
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
