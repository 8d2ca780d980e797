// Reports when a file of the project has been saved with new content.
import { existsSync, readFileSync } from 'node:fs'
import { createHash } from 'node:crypto'
import { join, relative } from 'node:path'
import { gitRecords } from '../../checkout/git/run.js'
import { codeOf, HotdiffError, messageOf } from '../../errors.js'

/** Milliseconds of quiet after which a save counts as complete. An editor may write a file in several steps. */
const QUIET = 50

interface Listener {
  /** `files` are relative to the repository's root. Each has changed since the last call. */
  onSave(files: string[]): void
  onError(error: HotdiffError): void
}

/** Watches every file that git does not ignore, except the `own` files. Returns a function that stops watching. */
export async function watchFiles(
  root: string,
  own: string[],
  listener: Listener,
): Promise<() => Promise<void>> {
  const { watch } = await import('chokidar')
  const listed = (...flags: string[]): Promise<string[]> =>
    gitRecords(root, ['ls-files', '-z', '--others', '--exclude-standard', ...flags])
  const nameOf = (path: string): string => relative(root, path).replaceAll('\\', '/')
  const ignored = new Set([
    ...own,
    ...(await listed('--ignored', '--directory')).map((path) => path.replace(/\/$/, '')),
  ])
  const watcher = watch(root, {
    ignoreInitial: true,
    followSymlinks: false,
    atomic: false,
    ignored: (path) => ignored.has(nameOf(path)) || /(^|\/)(\.git|node_modules)$/.test(nameOf(path)),
  })
  const hashes = new Map<string, string>()
  const touched = new Set<string>()
  let known = new Set(await listed('--cached'))
  let timer: NodeJS.Timeout | undefined
  let telling = Promise.resolve()

  async function tell(): Promise<void> {
    const files = [...touched]
    touched.clear()
    // A new file may be ignored by git, or be an editor's temporary file that is already gone.
    if (files.some((file) => !known.has(file))) known = new Set([...known, ...(await listed())])
    const saved = files.filter((file) => {
      const [before, now] = [hashes.get(file), known.has(file) ? hashOf(join(root, file)) : undefined]
      return now !== before && hashes.set(file, now!)
    })
    if (saved.length > 0) listener.onSave(saved.sort())
  }
  const fail = (error: unknown): void => {
    const advice =
      codeOf(error) === 'ENOSPC' || codeOf(error) === 'EMFILE'
        ? 'The system allows no more watched files. Close other watchers, or have git ignore large folders.'
        : messageOf(error)
    listener.onError(new HotdiffError('cannot-watch', `Cannot watch ${root}. ${advice}`, { cause: error }))
  }
  // chokidar drops a change that closely follows another, but its raw events have them all.
  const postpone = (): void => {
    clearTimeout(timer)
    timer = setTimeout(() => void (telling = telling.then(tell).catch(fail)), QUIET)
  }
  watcher.on('all', (event, path) => {
    if (event.endsWith('Dir')) return
    touched.add(nameOf(path))
    postpone()
  })
  watcher.on('raw', () => touched.size > 0 && postpone())
  watcher.on('error', fail)
  await new Promise<void>((resolve) => watcher.once('ready', resolve))
  return async () => {
    clearTimeout(timer)
    await watcher.close()
  }
}

/** The hash of a file's content, or an empty string if there is no such file. */
export function hashOf(path: string): string {
  try {
    return createHash('sha1').update(readFileSync(path)).digest('hex')
  } catch {
    return existsSync(path) ? 'unreadable' : ''
  }
}
