// `compare --watch`: compares at the start and after each save. A newer save cancels the run in progress.
import { relative, resolve } from 'node:path'
import { openRepository } from '../../checkout/git/repository.js'
import type { ProjectOptions } from '../../checkout/project.js'
import type { Benchmark } from '../../config/benchmark.js'
import { HotdiffError } from '../../errors.js'
import { Answers, type Answer } from './answers.js'
import { watchFiles } from './changes.js'

interface Watcher {
  /** The files that hotdiff writes. Changes to them do not count as saves. */
  outputs: string[]
  /** The config file. It is read only once, so `onConfig` is called when it changes. */
  config?: string
  onConfig(): void
  /** `files` are those saved since the last answer. */
  onAnswer(answer: Answer, files: string[], milliseconds: number): Promise<void>
}

/** The codes of errors in the command line or the config, which saving a file cannot fix. */
const USAGE_ERRORS = [
  'bad-option',
  'bad-path',
  'no-commit',
  'unknown-revision',
  'no-base',
  'unmatched-pattern',
  'all-excluded',
]

/** Runs until it throws an error that saving a file cannot fix. */
export async function watchSuite(
  base: string | undefined,
  benchmarks: Benchmark[],
  options: ProjectOptions,
  watcher: Watcher,
): Promise<void> {
  const { root } = await openRepository(resolve(options.cwd ?? '.'))
  const nameOf = (path: string): string => relative(root, resolve(path)).replaceAll('\\', '/')
  const own = watcher.outputs.map(nameOf)
  const answers = new Answers(base, benchmarks, options, own)
  const saved = new Set<string>()
  let [run, since, hasAnswered] = [new AbortController(), performance.now(), false]
  let fault: HotdiffError | undefined
  const cancel = (): void => run.abort(new Error('A newer save took over.'))
  const close = await watchFiles(root, own, {
    onSave(files) {
      for (const file of files) saved.add(file)
      if (watcher.config && files.includes(nameOf(watcher.config))) watcher.onConfig()
      since = performance.now()
      cancel()
    },
    onError(error) {
      fault = error
      cancel()
    },
  })
  try {
    for (;;) {
      if (fault) throw fault
      const { signal } = (run = new AbortController())
      const files = [...saved]
      const tell = async (answer: Answer): Promise<void> => {
        const usageError = answer.failures.find(({ code }) => USAGE_ERRORS.includes(code))
        if (usageError && !hasAnswered) throw usageError
        hasAnswered = true
        saved.clear()
        await watcher.onAnswer(answer, files, performance.now() - since)
      }
      await answers.next(signal, tell).catch(async (error: unknown) => {
        if (signal.aborted) return
        if (!(error instanceof HotdiffError)) throw error
        await tell({ results: [], failures: [error] })
      })
      if (!signal.aborted) await new Promise((done) => signal.addEventListener('abort', done))
    }
  } finally {
    answers.discard()
    await close()
  }
}
