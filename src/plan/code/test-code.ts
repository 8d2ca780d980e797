// Extracts the part of a test file that one test depends on, as a text that edits to other tests do not
// change.
import { childrenOf, isFunction, print, type Node } from './syntax.js'

const DECLARES = /^[fx]?(it|test|describe|suite|context|specify)$/
/** The placeholders in a title that a test runner fills in from a table's row. */
const PLACEHOLDER = /%[a-z#$]|\$[\w.#]+/gi
const NAME = /name:"([^"]+)"/g

export class TestCode {
  readonly #program: Node
  readonly #titles: Set<string>
  readonly #declarations = new Map<Node, Node[]>()
  /** A pattern for each title that is written in the file. */
  readonly #spelt: RegExp[]

  /**
   * `titles` are those of all the file's tests and suites. A helper that is called with one is declaring a
   * test.
   */
  constructor(program: Node, titles: Set<string>) {
    this.#program = program
    this.#titles = titles
    const all = (node: Node): Node[] => this.#declaredIn(node).flatMap((call) => [call, ...all(call)])
    this.#spelt = all(program).flatMap((call) => patternOf(call) ?? [])
  }

  /** The code of a test: its own statement, its suites' hooks and set-up, and the declarations that those use. */
  of(titles: string[]): string {
    const isPlaced = titles.every((title) => this.#spelt.some((pattern) => pattern.test(title)))
    const mayBeOwn = (call: Node): boolean => {
      const pattern = patternOf(call)
      return pattern ? titles.some((title) => pattern.test(title)) : !isPlaced
    }
    const texts: string[] = []
    const definitions = new Map<string, string[]>()
    const visit = (statement: Node): void => {
      const declared = this.#declaredIn(statement)
      if (declared.length > 0 && !declared.some(mayBeOwn)) return
      const defined = declared.length === 0 ? definedBy(statement) : undefined
      for (const [name, text] of defined ?? [])
        definitions.set(name, [...(definitions.get(name) ?? []), text])
      if (defined) return
      const blocks: Node[] = []
      const isSuite = (node: Node): boolean =>
        node.type === 'BlockStatement' && this.#declaredIn(node).length > 0
      texts.push(print(statement, (node) => (isSuite(node) ? (blocks.push(node), 'block') : undefined)))
      for (const block of blocks) block.body.forEach(visit)
    }
    this.#program.body.forEach(visit)
    for (const text of texts) {
      for (const [, name] of text.matchAll(NAME)) {
        texts.push(...(definitions.get(name) ?? []))
        definitions.delete(name)
      }
    }
    return texts.join('\n')
  }

  /** The outermost calls beneath a node that declare a test or a suite. */
  #declaredIn(node: Node): Node[] {
    if (!this.#declarations.has(node)) {
      const found = childrenOf(node).flatMap((child) =>
        this.#declares(child) ? child : this.#declaredIn(child),
      )
      this.#declarations.set(node, found)
    }
    return this.#declarations.get(node)!
  }

  #declares(node: Node): boolean {
    if (node.type !== 'CallExpression' || node.arguments.length === 0) return false
    const names = namesOf(node.callee)
    // A call named `test` with no callback may be a helper, or the method of a regular expression.
    const hasBody = node.arguments.slice(1).some(isFunction) || (names.length > 1 && DECLARES.test(names[0]))
    const isNamed = names.some((name) => DECLARES.test(name)) && (hasBody || patternOf(node) !== undefined)
    return (
      (isNamed && (hasBody || names.length === 1)) ||
      (names.length === 1 && this.#titles.has(node.arguments[0].value))
    )
  }
}

/** The names in a callee, such as `test`, `concurrent` and `each` in `test.concurrent.each(rows)`. */
function namesOf(callee: Node): string[] {
  if (callee.type === 'Identifier') return [callee.name as string]
  if (callee.type === 'MemberExpression') return [...namesOf(callee.object), String(callee.property.name)]
  const inner: Node | undefined = callee.callee ?? callee.tag
  return inner ? namesOf(inner) : []
}

/** A pattern for the title in this call. Undefined if the whole title is computed at run time. */
function patternOf({ arguments: [title], callee }: Node): RegExp | undefined {
  const partsOf = (node: Node): string[] => {
    if (typeof node.value === 'string') return [node.value]
    if (node.type === 'TemplateLiteral') return node.quasis.map((part: Node) => part.value.cooked as string)
    if (node.operator !== '+') return ['', '']
    const [left, right] = [partsOf(node.left), partsOf(node.right)]
    return [...left.slice(0, -1), left.at(-1) + right[0], ...right.slice(1)]
  }
  const hasRows = callee.type === 'CallExpression' || callee.type === 'TaggedTemplateExpression'
  const parts = partsOf(title).flatMap((part) => (hasRows ? part.split(PLACEHOLDER) : part))
  if (parts.length > 1 && parts.every((part) => part.trim() === '')) return undefined
  return new RegExp(`^${parts.map((part) => part.replace(/[^\w\s]/g, '\\$&')).join('.*')}$`, 's')
}

/** The names that a statement declares, each with the text of its definition. Undefined for any other statement. */
function definedBy(statement: Node): [name: string, text: string][] | undefined {
  const whole = (node: Node): string => print(node, () => undefined)
  const node: Node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement
  if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration')
    return [[node.id.name, whole(node)]]
  if (node.type === 'ImportDeclaration' && node.specifiers.length > 0)
    return node.specifiers.map((each: Node) => [each.local.name, whole(each) + node.source.value])
  if (node.type !== 'VariableDeclaration') return undefined
  return node.declarations.flatMap(({ id, init }: Node) =>
    (id.type === 'ObjectPattern' ? id.properties : [id]).flatMap((part: Node) =>
      [...whole(part).matchAll(NAME)].map(([, name]) => [name, whole(part) + (init ? whole(init) : '')]),
    ),
  )
}
