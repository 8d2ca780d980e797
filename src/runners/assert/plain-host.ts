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

const told = new Set<string>()

/** Whether the user asked for baselines to be replaced, where no runner's own flag says so. */
export function updateRequested(): boolean {
  return (
    /^(1|true)$/i.test(process.env.HOTDIFF_UPDATE ?? '') ||
    process.execArgv.includes('--test-update-snapshots')
  )
}

/** A host for a runner with no reporter of hotdiff's: warnings go to stderr, and each failure gets a report. */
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
        if (!told.has(line)) process.stderr.write(`hotdiff ${line}\n`)
        told.add(line)
      }
      return undefined
    },
  }
}

export async function writeReport(comparison: Comparison): Promise<string | undefined> {
  const path = resolve(REPORT_FOLDER, `${safeName(comparison.name)}.html`)
  const { resultsHtml } = await import('../../../reporters/html/pages.js')
  const html = await resultsHtml({ results: [comparison] })
  // The failure itself matters more than its report.
  return writeOutput(path, html).then(
    () => path,
    () => undefined,
  )
}

/** Writes a result. hotdiff's own folder ignores itself, so that a test run leaves the working tree clean. */
export async function writeOutput(path: string, text: string): Promise<void> {
  await writeAtomic(path, text, { parents: true })
  const ignore = join(dirname(path), '.gitignore')
  if (basename(dirname(path)) === REPORT_FOLDER && !existsSync(ignore)) await writeAtomic(ignore, '*\n')
}
