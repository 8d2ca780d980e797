// What a baseline records of the code that it was made from, and what has changed since.
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { dirname, join, posix, resolve } from 'node:path'
import { changedIn, hashesOf, isFile, keepCopy, topOf, type Hashes } from '../../checkout/content.js'
import { LOCK_FILES } from '../../checkout/packages/managers.js'
import { openRepository, pathInside } from '../../checkout/git/repository.js'
import { ancestorsOf, Revision } from '../../checkout/git/revision.js'
import { relevantEdits, treeHash } from '../../checkout/tree-hash.js'
import { packageRoot } from '../../package.js'
import type { Code } from '../../store/baseline/file.js'
import type { Shape } from '../../verdict/stored/shape.js'
import { sum } from '../../verdict/summary.js'
import type { RunSource } from './source.js'

export interface Changes {
  /** Whether anything differs beside the test itself. */
  code: boolean
  lock: boolean
  /** The test's own files that differ. */
  editedTests: string[]
  /** The recorded files that are not the test's. */
  old: Hashes
}

const TEST_PATH =
  /(^|\/)(tests?|specs?|bench(es|marks?)?|fixtures|__\w+__)\/|(^|[/._-])(test|spec|bench(marks?)?)\.\w+$/
/** Uncommitted files beyond this many are not worth a line each in a baseline. */
const MOST_EDITS = 200

/** The files of one workload in one project. */
export class Codebase {
  readonly top: string
  readonly inGit: boolean
  readonly root: string
  /** The baseline's file, from the top. */
  readonly baseline: string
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
    const whole = await this.#wholeTree()
    const edits = whole && whole.edits.length <= MOST_EDITS ? whole.edits : []
    const sources = hashesOf(top, [...this.#own([...this.#source.files(), ...sampled]), ...edits])
    const packages = hashesOf(top, this.#packageFiles())
    for (const path of Object.keys(packages)) delete sources[path]
    for (const path of Object.keys({ ...sources, ...packages })) {
      // Without a cache, only what gets committed can be found again.
      await keepCopy(readFileSync(join(top, path))).catch(() => {})
    }
    return {
      sources,
      ...(Object.keys(packages).length > 0 && { packages }),
      ...(whole && { tree: whole.hash }),
    }
  }

  async changesSince({ sources, packages = {}, tree }: Code, shape: Shape): Promise<Changes> {
    const changed = changedIn(this.top, sources)
    const lock = changedIn(this.top, packages).some((path) => !path.endsWith('package.json'))
    const whole = tree === undefined ? undefined : await this.#wholeTree()
    const elsewhere = whole !== undefined && whole.hash !== tree
    const isTest = this.#testsAmong(Object.keys(sources), shape)
    const editedTests = changed.filter(isTest)
    const old = Object.fromEntries(Object.entries(sources).filter(([path]) => !isTest(path)))
    return { code: lock || elsewhere || changed.length > editedTests.length, lock, editedTests, old }
  }

  /** What the workload has loaded by now, and which of that is the test's own. */
  today({ sources }: Code, shape: Shape): { loaded: string[]; tests: string[] } {
    const loaded = this.#own(this.#source.files())
    const isTest = this.#testsAmong(Object.keys(sources), shape)
    const known = [...new Set([...loaded, ...Object.keys(sources)])]
    return { loaded, tests: known.filter((path) => isTest(path) && isFile(join(this.top, path))) }
  }

  /** A test's file counts as code where the work is done in it, as when a script is all there is. */
  #testsAmong(recorded: string[], shape: Shape): (path: string) => boolean {
    const declaring = this.#own(this.#source.testFiles ?? [])
    const project = pathInside(this.top, this.root)!
    const looksLikeTest = (path: string): boolean =>
      declaring.includes(path) || TEST_PATH.test(posix.relative(`/${project}`, `/${path}`))
    // V8 may inline a library into the function that a test passes, which then seems to do the work.
    if (this.#source.identity === 'function' && !recorded.every(looksLikeTest)) return looksLikeTest
    const costIn = (path: string): number =>
      sum(shape.functions.filter(({ dso }) => posix.join(project, dso) === path).map(({ cost }) => cost))
    // A command's benchmark library may well cost more than the functions that it is given.
    const isAlone =
      this.#source.identity !== 'function' &&
      !recorded.some((path) => !looksLikeTest(path) && costIn(path) > 0)
    return (path) =>
      looksLikeTest(path) && !(recorded.includes(path) && (isAlone || costIn(path) > shape.sampled / 4))
  }

  #own(files: string[]): string[] {
    const hotdiff = join(packageRoot, 'dist')
    const paths = files
      .filter((file) => isFile(file) && pathInside(hotdiff, file) === undefined)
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

  async #wholeTree(): Promise<{ hash: string; edits: string[] } | undefined> {
    if (this.#source.identity === 'function' || !this.inGit) return undefined
    // There may be no git, or no commit yet.
    const today = await openRepository(this.top)
      .then(Revision.ofWorkingTree)
      .catch(() => undefined)
    return (
      today && {
        hash: await treeHash(today, this.top, dirname(this.baseline)),
        edits: relevantEdits(today, this.top),
      }
    )
  }
}
