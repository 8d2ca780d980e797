// Records which code a baseline was measured on, and finds out what has changed since.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { join, posix, resolve } from 'node:path'
import { changedIn, hashesOf, isFile, keepCopy, topOf } from '../../checkout/content.js'
import { openRepository, pathInside } from '../../checkout/git/repository.js'
import { ancestorsOf } from '../../checkout/git/revision.js'
import { LOCK_FILES } from '../../checkout/packages/managers.js'
import { LARGEST_READ, treeHash, workingFiles, type WorkingFiles } from '../../checkout/tree-hash.js'
import { HotdiffError, messageOf, type Warning } from '../../errors.js'
import { isOwnFile } from '../../package.js'
import { isBenchmarkLibrary } from '../../profile/origin.js'
import type { Code } from '../../store/baseline/file.js'
import type { Shape } from '../../verdict/stored/shape.js'
import { sum } from '../../verdict/summary.js'
import type { RunSource } from './source.js'

export interface Changes {
  /** Whether the lock file or a file that the workload loaded has changed. The files in `tests` do not count. */
  loaded: boolean
  lock: boolean
  /** Whether the project's files differ anywhere, apart from a function's tests. Undefined if that cannot be known. */
  elsewhere?: boolean
  /** The test or benchmark files: they declare the workload, but are not the code that it measures. */
  tests: string[]
  editedTests: string[]
  /** The changed files that appear on the command line and count as measured code. */
  editedProgram: string[]
}

/** A baseline lists each uncommitted file, unless there are more than this. */
const MOST_EDITS = 200

/** The files of one workload in one project. */
export class Codebase {
  readonly top: string
  readonly root: string
  /** The path of the baseline's file, relative to `top`. */
  readonly baseline: string
  readonly inGit: boolean
  /** Problems with listing the files, or with keeping copies of them. */
  readonly warnings: Warning[] = []
  readonly #source: RunSource

  constructor(root: string, baseline: string, source: RunSource) {
    this.root = existsSync(root) ? realpathSync(root) : resolve(root)
    const top = topOf(this.root)
    this.top = top ?? this.root
    this.inGit = top !== undefined
    this.baseline = pathInside(this.top, baseline) ?? posix.join('__profiles__', 'outside.json')
    this.#source = source
  }

  async record(shape: Shape): Promise<Code> {
    const { top } = this
    const sampled = shape.functions.map(({ file, dso }) => resolve(this.root, file ?? dso))
    const files = await this.#workingFiles()
    const edits = files && Object.keys(files.edits).length <= MOST_EDITS ? files.edits : undefined
    const sources = hashesOf(top, this.#projectFiles([...this.#source.files(), ...sampled]))
    const packages = hashesOf(top, this.#packageFiles())
    for (const path of Object.keys(packages)) delete sources[path]
    await this.#keep(Object.keys({ ...sources, ...packages, ...edits }))
    return {
      sources,
      ...(Object.keys(packages).length > 0 && { packages }),
      ...(files && { tree: treeHash(files.all), edits }),
    }
  }

  async changesSince({ sources, packages = {}, tree }: Code, shape: Shape): Promise<Changes> {
    const isFunction = this.#source.identity === 'function'
    const changed = changedIn(this.top, sources)
    const lock = changedIn(this.top, packages).some((path) => !path.endsWith('package.json'))
    const tests = this.#tests(Object.keys(sources), shape)
    const editedTests = tests.filter((path) => changed.includes(path) || !Object.hasOwn(sources, path))
    const code = changed.filter((path) => !tests.includes(path))
    const files = tree === undefined ? undefined : (await this.#workingFiles())?.all
    for (const path of files && isFunction ? editedTests : []) {
      if (Object.hasOwn(files!, path) && Object.hasOwn(sources, path)) files![path] = sources[path]
    }
    return {
      loaded: lock || code.length > 0,
      lock,
      elsewhere: files && treeHash(files) !== tree,
      tests,
      editedTests,
      editedProgram: isFunction ? [] : this.loaded().filter((path) => code.includes(path)),
    }
  }

  /** The project's files that the workload is known to have loaded so far, relative to `top`. */
  loaded(): string[] {
    return this.#projectFiles(this.#source.files())
  }

  /**
   * Picks out the test files. A file that declares the workload but also does much of the work, such as a standalone
   * script, counts as measured code instead.
   */
  #tests(recorded: string[], { functions, sampled }: Shape): string[] {
    const project = pathInside(this.top, this.root)!
    const costIn = (path: string): number =>
      sum(functions.filter(({ dso }) => posix.join(project, dso) === path).map(({ cost }) => cost))
    const isLight = (path: string): boolean => costIn(path) <= sampled / 4
    if (this.#source.identity === 'function') {
      const declaring = this.#projectFiles(this.#source.testFiles ?? [])
      // V8 may inline the measured code into the test's function, so the cost only decides when there is no other
      // file.
      return recorded.every((path) => declaring.includes(path)) ? declaring.filter(isLight) : declaring
    }
    // A command has a benchmark file only if it uses a benchmark library. Otherwise all its files are measured code.
    if (!functions.some(isBenchmarkLibrary)) return []
    const named = this.loaded()
    // The library's own overhead may dominate, so any cost in another project file shows that the work is there.
    const worksElsewhere = recorded.some((path) => !named.includes(path) && costIn(path) > 0)
    return worksElsewhere ? named.filter((path) => recorded.includes(path) && isLight(path)) : []
  }

  /** Leaves out packages and hotdiff's own code, and makes the paths relative to `top`. */
  #projectFiles(files: string[]): string[] {
    const paths = files
      .filter((file) => isFile(file) && !isOwnFile(file))
      .flatMap((file) => pathInside(this.top, realpathSync(file)) ?? [])
    return [...new Set(paths)].filter((path) => !/(^|\/)(node_modules|\.yarn)\/|^\.pnp\./.test(path)).sort()
  }

  #packageFiles(): string[] {
    for (const folder of ancestorsOf(pathInside(this.top, this.root)!).reverse()) {
      const locks = Object.keys(LOCK_FILES)
        .map((name) => posix.join(folder, name))
        .filter((path) => isFile(join(this.top, path)))
      if (locks.length > 0) return [...locks, posix.join(folder, 'package.json')]
    }
    return []
  }

  async #keep(paths: string[]): Promise<void> {
    try {
      for (const file of paths.map((path) => join(this.top, path))) {
        if (isFile(file) && statSync(file).size <= LARGEST_READ) await keepCopy(readFileSync(file))
      }
    } catch (error) {
      const message = `No copy of the code could be kept, so a replay will find only what gets committed. ${messageOf(error)}`
      this.warnings.push({ code: 'code-not-kept', message })
    }
  }

  async #workingFiles(): Promise<WorkingFiles | undefined> {
    try {
      return this.inGit ? await workingFiles(await openRepository(this.top), this.baseline) : undefined
    } catch (error) {
      if (!(error instanceof HotdiffError)) throw error
      const message = `git cannot list the project's files, so only those that were loaded as code are watched. ${error.message}`
      this.warnings.push({ code: 'files-not-listed', message })
      return undefined
    }
  }
}
