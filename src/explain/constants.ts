// Finds the edited constants that a function uses. They can slow it down although its own code is unchanged.
import { existsSync } from 'node:fs'
import { posix, resolve } from 'node:path'
import type { Pair } from '../model/pair.js'
import { childrenOf, isFunction, keyOf, print, type Node } from '../plan/code/syntax.js'
import type { Outline } from '../plan/code/outline.js'
import { outlineIn } from '../plan/edited.js'

/** How many steps to follow a constant that is computed from other constants, or re-exported. */
const DEEPEST = 3
const ENDINGS = ['', '.js', '.ts', '.mjs', '.cjs', '/index.js', '/index.ts']

interface Constant {
  name: string
  file: string
  /** Its first and last line in the head. */
  lines: [number, number]
}

/** A top-level name, which is either declared in the file or imported from another. */
type Binding = { declarator: Node } | { from: string; name: string }

export class Constants {
  readonly #roots: Pair<string>
  readonly #outlines = new Map<string, Outline | undefined>()

  constructor(roots: Pair<string>) {
    this.#roots = roots
  }

  /**
   * The edited constants that the function on this line of the head uses. Those that it uses directly come
   * first.
   */
  usedAt(file: string, line: number): Constant[] {
    const units = this.#outline(this.#roots.head, file)?.units ?? []
    const unit = units.find(
      ({ node, holder }) => holder && [node, holder.key].some((part) => part?.loc.start.line === line),
    )
    const edited: Constant[] = []
    const seen = new Set<Node>()
    let level = unit ? [{ file, node: unit.node }] : []
    for (let depth = 0; depth < DEEPEST; depth++) {
      level = level
        .flatMap((user) => freeNames(user.node).flatMap((name) => this.#find(user.file, name) ?? []))
        .filter(({ node }) => !seen.has(node) && seen.add(node))
      for (const { file: home, node } of level) {
        const old = bindingsOf(this.#outline(this.#roots.base, home)).get(node.id.name)
        if (old && 'declarator' in old && codeOf(old.declarator) === codeOf(node)) continue
        edited.push({ name: node.id.name, file: home, lines: [node.loc.start.line, node.loc.end.line] })
      }
    }
    return edited
  }

  #find(file: string, name: string, hops = 0): { file: string; node: Node } | undefined {
    const binding = bindingsOf(this.#outline(this.#roots.head, file)).get(name)
    if (!binding || hops > DEEPEST) return undefined
    if ('declarator' in binding) return { file, node: binding.declarator }
    const path = posix.join(posix.dirname(file), binding.from)
    const target = [...ENDINGS.map((ending) => path + ending), path.replace(/js(x?)$/, 'ts$1')].find(
      (each) => /\.\w+$/.test(each) && existsSync(resolve(this.#roots.head, each)),
    )
    return target === undefined ? undefined : this.#find(target, binding.name, hops + 1)
  }

  #outline(root: string, file: string): Outline | undefined {
    const key = `${root}\0${file}`
    if (!this.#outlines.has(key)) this.#outlines.set(key, outlineIn(root, file))
    return this.#outlines.get(key)
  }
}

function bindingsOf(outline: Outline | undefined): Map<string, Binding> {
  const bindings = new Map<string, Binding>()
  const take = (local: Node, from: unknown, name: string | undefined): void => {
    if (name && typeof from === 'string' && from.startsWith('.')) bindings.set(local.name, { from, name })
  }
  for (const statement of (outline?.top.node.body ?? []) as Node[]) {
    for (const { local, imported, exported } of (statement.source && statement.specifiers) || [])
      take(exported ?? local, statement.source.value, (imported ?? (exported && local))?.name)
    for (const declarator of (statement.declaration ?? statement).declarations ?? []) {
      const { id, init } = declarator as Node
      if (init?.callee?.name === 'require')
        for (const part of id.properties ?? [])
          take(part.value, init.arguments[0]?.value, part.key && keyOf(part))
      else if (id.type === 'Identifier' && init && !isFunction(init)) bindings.set(id.name, { declarator })
    }
  }
  return bindings
}

/** The names that some code uses and does not declare itself. */
function freeNames(root: Node): string[] {
  const [used, declared] = [new Set<string>(), new Set<string>()]
  for (let level = [root]; level.length > 0;) {
    level = level.flatMap((node) => {
      if (node.type === 'Identifier') used.add(node.name)
      for (const own of [node.id, ...(Array.isArray(node.params) ? node.params : [])]) declared.add(own?.name)
      return childrenOf(node).filter(
        (child) => node.computed || node.shorthand || child !== (node.property ?? node.key),
      )
    })
  }
  return [...used].filter((name) => !declared.has(name))
}

/** The code of a constant without its functions, since an edit inside one of those is an edit of that function. */
function codeOf(declarator: Node): string {
  return print(declarator.init, (part) => (isFunction(part) ? 'function' : undefined))
}
