import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { warningLines } from '../../../reporters/text/terminal.js'
import { measureInProgram, thisProgram } from '../../gate/check/rerun.js'
import { writeAtomic } from '../../io/atomic.js'
import { sideRecorder } from '../../agent/recorder.js'
import { safeName } from '../../store/baseline/location.js'
import type { Comparison } from '../../verdict/result.js'
import type { Host } from './host.js'

export const REPORT_FOLDER = '.hotdiff'

const printedWarnings = new Set<string>()

/** Whether HOTDIFF_UPDATE or Node's own snapshot flag asks for baselines to be replaced. */
export function updateRequested(): boolean {
  return (
    /^(1|true)$/i.test(process.env.HOTDIFF_UPDATE ?? '') ||
    process.execArgv.includes('--test-update-snapshots')
  )
}

/** The host for a runner without hotdiff's reporter. Warnings go to stderr, and each failure gets an HTML report. */
export function plainHost(howToUpdate = 'run again with HOTDIFF_UPDATE=1'): Host {
  return {
    coverage: Boolean(process.env.NODE_V8_COVERAGE) || '__coverage__' in globalThis,
    howToUpdate,
    origin: thisProgram,
    instead:
      sideRecorder() && (async (subject, name = 'assertion') => void (await measureInProgram(name, subject))),
    async record({ warnings, comparison }, failed) {
      if (failed) return comparison && writeReport(comparison)
      for (const line of warningLines(warnings, {})) {
        if (!printedWarnings.has(line)) process.stderr.write(`hotdiff ${line}\n`)
        printedWarnings.add(line)
      }
      return undefined
    },
  }
}

export async function writeReport(comparison: Comparison): Promise<string | undefined> {
  const path = resolve(REPORT_FOLDER, `${safeName(comparison.name)}.html`)
  const { resultsHtml } = await import('../../../reporters/html/pages.js')
  const html = await resultsHtml({ results: [comparison] })
  // An error in writing the report must not hide the test's failure.
  return writeOutput(path, html).then(
    () => path,
    () => undefined,
  )
}

/** Writes an output file. The .hotdiff folder gets a .gitignore, so that a test run leaves the working tree clean. */
export async function writeOutput(path: string, text: string): Promise<void> {
  await writeAtomic(path, text, { parents: true })
  const ignore = join(dirname(path), '.gitignore')
  if (basename(dirname(path)) === REPORT_FOLDER && !existsSync(ignore)) await writeAtomic(ignore, '*\n')
}
