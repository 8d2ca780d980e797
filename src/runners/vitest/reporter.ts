import { readFileSync, rmSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { deserialize } from 'node:v8'
import type { Reporter, TestModule, Vitest } from 'vitest/node'
import { finding, tally } from '../../../reporters/words/verdicts.js'
import { messageOf, uniqueWarnings, warningText } from '../../errors.js'
import { printable } from '../../io/printable.js'
import { plural } from '../../io/quantities.js'
import { makeScratch, type Scratch } from '../../io/scratch.js'
import { givenName, type NamedProject } from '../../agent/hosts/vitest-names.js'
import { withProfiles, type Comparison, type Results } from '../../verdict/result.js'
import { REPORT_FOLDER, updateRequested, writeOutput } from '../assert/plain-host.js'
import { obsoleteBaselines } from './obsolete.js'
import type { TaskNotes } from './protocol.js'

/** Adds a summary to vitest's output, and writes the run's results as JSON and HTML. */
export class HotdiffReporter implements Reporter {
  readonly scratch: Scratch = makeScratch()
  readonly report: string
  readonly #json: string
  readonly #vitest: Vitest

  constructor(vitest: Vitest, outputDir: string = REPORT_FOLDER) {
    const { root, shard } = vitest.config
    const suffix = shard ? `-${shard.index}-of-${shard.count}` : ''
    this.#vitest = vitest
    this.#json = resolve(root, outputDir, `results${suffix}.json`)
    this.report = resolve(root, outputDir, `report${suffix}.html`)
    vitest.onClose(() => this.scratch.remove())
  }

  async onTestRunEnd(modules: readonly TestModule[]): Promise<void> {
    const notes = modules
      .flatMap((module) => [...module.children.allTests()])
      .flatMap((test) => (test.meta() as { hotdiff?: TaskNotes }).hotdiff ?? [])
    const results = notes.flatMap((note) => note.results.map((result) => this.#restore(result)))
    results.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
    const warnings = uniqueWarnings(notes.flatMap((note) => note.warnings))
    const lines = [
      ...(results.length > 0 ? [tally(results)] : []),
      ...results
        .filter(({ verdict }) => verdict === 'slower')
        .map((result) => `"${result.name}" ${finding(result)}`),
      ...warnings.map((warning) => `warning: ${warningText(warning)}`),
      ...this.#obsolete(modules, notes),
      ...(await this.#write(results)),
    ]
    if (lines.length === 0) return
    // vitest's machine-readable reporters print to stdout, so the summary then goes to stderr.
    const machine = this.#vitest.config.reporters.some(
      (entry) => Array.isArray(entry) && /^(json|junit|tap)/.test(entry[0]),
    )
    const text = lines.map((line, at) => `${(at === 0 ? 'hotdiff' : '').padStart(11)}  ${printable(line)}`)
    this.#vitest.logger[machine ? 'error' : 'log'](`${text.join('\n')}\n`)
  }

  #restore({ comparison, profiles }: TaskNotes['results'][number]): Comparison {
    try {
      const path = join(this.scratch.path, profiles!)
      const restored = deserialize(readFileSync(path)) as Comparison['profiles']
      rmSync(path)
      return withProfiles({ ...comparison }, restored)
    } catch {
      // Results that vitest merged from other machines come without profiles.
      return comparison
    }
  }

  #obsolete(modules: readonly TestModule[], notes: readonly TaskNotes[]): string[] {
    const files = modules.map((module) => ({
      path: module.moduleId,
      project: givenName(module.project.config as NamedProject),
      complete:
        module.state() === 'passed' &&
        [...module.children.allTests()].every((test) => test.result().state === 'passed'),
    }))
    const obsolete = obsoleteBaselines(files, new Set(notes.flatMap((note) => note.baselines)))
    if (obsolete.length === 0) return []
    const { config } = this.#vitest
    const updating =
      updateRequested() ||
      modules.some((module) => module.project.serializedConfig.snapshotOptions.updateSnapshot === 'all')
    const remove = updating && !config.coverage.enabled
    if (remove) obsolete.forEach((path) => rmSync(path))
    const count = plural(obsolete.length, 'obsolete baseline')
    return [
      remove ? `${count} removed:` : `${count}, which -u removes:`,
      ...obsolete.map((path) => `  ${relative(config.root, path)}`),
    ]
  }

  async #write(results: Comparison[]): Promise<string[]> {
    const { shard, root } = this.#vitest.config
    // An empty shard still reports, so that merging can tell it from a missing one.
    if (results.length === 0 && !shard) return []
    const all: Results = { results, ...(shard && { shard: { index: shard.index, count: shard.count } }) }
    try {
      const { resultsHtml } = await import('../../../reporters/html/pages.js')
      await writeOutput(this.#json, `${JSON.stringify(all, undefined, 2)}\n`)
      await writeOutput(this.report, await resultsHtml(all))
      return results.length === 0 ? [] : [`${relative(root, this.report)}, ${relative(root, this.#json)}`]
    } catch (error) {
      return [`warning: ${messageOf(error)}`]
    }
  }
}
