// Shows the answers of `compare --watch`.
import { relative } from 'node:path'
import { lastSaveText, saveTitle } from '../../reporters/text/watch.js'
import { wantsColor } from '../../reporters/text/terminal.js'
import type { Suite } from '../config/suite.js'
import type { Answer } from '../gate/watch/answers.js'
import { watchSuite } from '../gate/watch/watch.js'
import { joined } from '../gate/worst.js'
import { runVerdict } from '../store/results/judged.js'
import { printFailure } from './failure.js'
import { showStep } from './messages.js'
import { formatOf, printResults, type OutputFlags } from './output.js'
import { showProgress } from './progress.js'
import { tidyOnSignals } from './signals.js'

/** Rows of the terminal to leave for the lines around a report. */
const SPARE_ROWS = 5

/** Runs until a signal arrives, or until an error that saving a file cannot fix. */
export async function watch(
  base: string | undefined,
  { project, benchmarks, config }: Suite,
  flags: OutputFlags,
): Promise<void> {
  tidyOnSignals()
  const progress = showProgress()
  const withProgress = benchmarks.map((benchmark) => ({
    ...benchmark,
    // Slowdowns are not announced early, because the full result follows immediately.
    onProgress: (state: Parameters<typeof progress.update>[0]) => progress.update({ ...state, slower: [] }),
  }))
  let isFirst = true
  await watchSuite(
    base,
    withProgress,
    { ...project, onStep: showStep },
    {
      outputs: [flags.output, flags.json, flags.html].filter((path) => path !== undefined),
      config,
      async onAnswer(answer, files, milliseconds) {
        progress.clear()
        await (formatOf(flags) === 'json' ? printLine : printReport)(answer, files, milliseconds, flags)
        if (isFirst) process.stderr.write('Watching for saves. Ctrl-C ends it.\n')
        isFirst = false
      },
      onConfig: () =>
        process.stderr.write(`${relative('.', config!)} has changed. Start the watch again to use it.\n`),
    },
  ).finally(progress.clear)
}

async function printLine(
  answer: Answer,
  saved: string[],
  milliseconds: number,
  flags: OutputFlags,
): Promise<void> {
  const { failures, remembered, partial, ...results } = answer
  const line = {
    saved,
    elapsed: Math.round(milliseconds),
    ...(failures.length > 0
      ? { error: { code: failures[0].code, message: joined(failures).message } }
      : { verdict: runVerdict(results) }),
    ...(remembered && { remembered }),
    ...(partial && { partial }),
    ...results,
  }
  await printResults(results, flags, { json: `${JSON.stringify(line)}\n` })
}

async function printReport(
  answer: Answer,
  saved: string[],
  milliseconds: number,
  flags: OutputFlags,
): Promise<void> {
  const { failures, remembered = false, partial: _, ...results } = answer
  // In other formats, stdout must hold only the result.
  const stream = formatOf(flags) === 'text' ? process.stdout : process.stderr
  const options = { color: wantsColor(stream), columns: stream.columns || undefined }
  stream.write(`\n${saveTitle(saved, milliseconds, remembered, options)}\n`)
  if (results.results.length > 0 || failures.length === 0)
    await printResults(results, flags, { spare: SPARE_ROWS })
  if (failures.length > 0) printFailure(joined(failures))
  else if (saved.length > 0) stream.write(`${lastSaveText(results.results, options)}\n`)
}
