import { existsSync, readFileSync } from 'node:fs'
import { appendFile, mkdir, writeFile } from 'node:fs/promises'
import { dirname, relative } from 'node:path'
import { createInterface } from 'node:readline'
import { Command } from 'commander'
import { proposalText, selfComparisonText } from '../../../reporters/text/init.js'
import { wantsColor } from '../../../reporters/text/terminal.js'
import { HotdiffError } from '../../errors.js'
import { cannotWrite, checkWritable } from '../../io/atomic.js'
import { printable } from '../../io/printable.js'
import { shellWord } from '../../record/launch/shell.js'
import { splitOperands } from '../flags/commits.js'
import { parseDuration } from '../flags/values.js'
import { showStep } from '../messages.js'
import { showProgress } from '../progress.js'
import { tidyOnSignals } from '../signals.js'

const TRIAL_MS = 30_000

const EXAMPLES = `
No file is overwritten.

Examples:
  hotdiff init
  hotdiff init --yes -- node bench.js      ask nothing, and measure this command`

export const command: Command = new Command('init')
  .description(
    "Finds the project's benchmarks, and writes hotdiff.config.json and a GitHub workflow. Then it compares " +
      'the working tree with itself, to show how noisy the benchmarks are and how long a pull request will take.',
  )
  .usage('[options] [-- COMMAND...]')
  .argument('[operands...]')
  .option('-y, --yes', 'write without asking')
  .option(
    '--budget <time>',
    'the time for that trial comparison; each side runs at least four times (default: 30s)',
    parseDuration,
  )
  .addHelpText('after', EXAMPLES)
  .action(async (operands: string[], { yes, budget = TRIAL_MS }: { yes?: boolean; budget?: number }) => {
    const { revisions: strays, command: given } = splitOperands(operands)
    if (strays.length > 0)
      throw new HotdiffError('bad-option', 'Put "--" before the command: hotdiff init -- node bench.js')
    const { propose } = await import('../../gate/init/proposal.js')
    const proposal = await propose('.', Array.isArray(given) ? given.map(shellWord).join(' ') : given)
    const style = { color: wantsColor(process.stdout) }
    const say = (text: string): void => void process.stdout.write(text)
    say(proposalText(proposal, style))

    const fresh = proposal.files.flatMap(({ path, text }) => (text === undefined ? [] : { path, text }))
    const { attributes, restage: tarballs } = proposal
    const changes = fresh.length + attributes.length + tarballs.length
    for (const { path } of [...fresh, ...attributes]) checkWritable(path, { parents: true })
    const question = `Write ${changes > 1 ? 'these files' : 'this file'}, and run the ${proposal.offersTests ? 'tests' : 'benchmarks'} once as a trial?`
    if (changes > 0 && !yes && !(await agrees(question))) return say('Nothing was written.\n')
    for (const { path, text } of fresh) {
      await create(path, text)
      say(`Wrote ${printable(relative('.', path))}\n`)
    }
    for (const { path, text } of attributes) {
      await append(path, text)
      say(`Added a line to ${printable(relative('.', path))}\n`)
    }
    for (const path of tarballs) {
      await (await import('../../gate/init/tarballs.js')).restage(proposal.root, path)
      say(`Staged ${printable(path)}\n`)
    }

    tidyOnSignals()
    const { compareWithItself } = await import('../../gate/init/trial.js')
    const progress = showProgress()
    const options = { budget, onStep: showStep, onProgress: progress.update }
    const trial = await compareWithItself(proposal.folder, options).catch(stopped).finally(progress.clear)
    if (trial.results.length > 0)
      say(`\n${selfComparisonText(trial, { ...style, columns: process.stdout.columns || undefined })}`)
    if (trial.failures.length > 0) stopped((await import('../../gate/worst.js')).joined(trial.failures))
    const next = `${changes > 0 ? 'Commit these files. ' : ''}After an edit, "hotdiff compare" says whether it made anything slower.`
    say(`\n${[...proposal.notes, next].join('\n')}\n`)
  })

function stopped(error: unknown): never {
  if (!(error instanceof HotdiffError)) throw error
  const advice = 'The files stay. Fix the benchmark or hotdiff.config.json, and run "hotdiff init" again.'
  throw new HotdiffError(error.code, `The trial failed. ${error.message}\n${advice}`, { cause: error })
}

async function agrees(question: string): Promise<boolean> {
  const lines = createInterface({ input: process.stdin, terminal: false })
  const prompt = (): void => void process.stderr.write(`${question} [Y/n] `)
  prompt()
  for await (const line of lines) {
    if (!/^(y(es)?|no?|)$/i.test(line.trim())) prompt()
    else {
      lines.close()
      return !/^n/i.test(line.trim())
    }
  }
  process.stderr.write('\n')
  throw new HotdiffError('no-answer', 'There was no answer, so nothing was written. In a script, add --yes.')
}

/** Fails rather than overwrite a file that appeared while the user was being asked. */
async function create(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true })
    await writeFile(path, text, { flag: 'wx' })
  } catch (error) {
    throw cannotWrite(path, error)
  }
}

async function append(path: string, lines: string): Promise<void> {
  try {
    const isUnended = existsSync(path) && /[^\n]$/.test(readFileSync(path, 'utf8'))
    await appendFile(path, isUnended ? `\n${lines}` : lines)
  } catch (error) {
    throw cannotWrite(path, error)
  }
}
