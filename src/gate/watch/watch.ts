// Answers at the start, and again after each save. A newer save cancels the answer in hand.
import { relative, resolve } from 'node:path'
import { openRepository } from '../../checkout/git/repository.js'
import type { ProjectOptions } from '../../checkout/project.js'
import type { Benchmark } from '../../config/benchmark.js'
import { HotdiffError } from '../../errors.js'
import { Answers, type Answer } from './answers.js'
import { watchFiles } from './changes.js'

export interface Watcher {
  /** The files that it writes, whose changes are no saves. */
  outputs: string[]
  /** The file that the benchmarks were read from, which is read only once. */
  config?: string
  onConfig(): void
  /** `files` are those saved since the last answer. */
  onAnswer(answer: Answer, files: string[], milliseconds: number): Promise<void>
}

/** No save mends these. */
const MISUSES = [
  'bad-option',
  'bad-path',
  'no-commit',
  'unknown-revision',
  'no-base',
  'unmatched-pattern',
  'all-excluded',
]

/** Ends only with an error that no save can mend. */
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
        const misuse = answer.failures.find(({ code }) => MISUSES.includes(code))
        if (misuse && !hasAnswered) throw misuse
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
