// Finds the tests that were themselves edited. Such a test may do different work, so its times cannot be
// compared.
import { basename } from 'node:path'
import { onBoth, type Pair } from '../model/pair.js'
import type { Declared } from '../model/protocol.js'
import { readSource } from '../symbols/source-text.js'
import { parse, syntaxOf } from './code/syntax.js'
import { TestCode } from './code/test-code.js'

/** The two versions of one test file. */
interface Versions {
  isSame: boolean
  /** Undefined for a side that lacks the file, or whose syntax the parser does not know. */
  code(): Pair<TestCode | undefined>
}

export class EditedTests {
  readonly #declared: Declared[]
  readonly #pathsOf: (file: string) => Pair<string>
  readonly #data: string[]
  readonly #files = new Map<string, Versions>()

  /**
   * `pathsOf` maps a file of the head to its path on each side. `changed` lists the files that differ, if
   * known.
   */
  constructor(declared: Pair<Declared[]>, pathsOf: (file: string) => Pair<string>, changed: string[]) {
    this.#declared = [...declared.base, ...declared.head]
    this.#pathsOf = pathsOf
    this.#data = changed.filter((file) => !syntaxOf(file)).map((file) => basename(file))
  }

  /** Whether a test of the head was edited. A test that mentions a changed data file counts as edited. */
  has({ file, titles }: Declared): boolean {
    const { isSame, code } = this.#versionsOf(file!)
    if (titles!.length === 0) return !isSame
    const text = this.#data.length > 0 ? (readSource(file!)?.text ?? '') : ''
    const named = this.#data.filter((name) => text.includes(name))
    if (isSame && named.length === 0) return false
    const { base, head } = onBoth((side) => code()[side]?.of(titles!))
    return head === undefined || base !== head || named.some((name) => head.includes(name))
  }

  #versionsOf(file: string): Versions {
    if (this.#files.has(file)) return this.#files.get(file)!
    const paths = this.#pathsOf(file)
    const texts = onBoth((side) => readSource(paths[side])?.text)
    let known: Pair<TestCode | undefined> | undefined
    const read = (text: string | undefined): TestCode | undefined => {
      const own = this.#declared.filter((each) => each.file === paths.base || each.file === paths.head)
      const program = text === undefined ? undefined : parse(text, syntaxOf(file))
      return program && new TestCode(program, new Set(own.flatMap(({ titles = [] }) => titles)))
    }
    const versions = {
      isSame: texts.base === texts.head,
      code: () => (known ??= onBoth((side) => read(texts[side]))),
    }
    this.#files.set(file, versions)
    return versions
  }
}
