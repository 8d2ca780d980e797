// Parses code, and prints it in a canonical form that ignores comments, layout and types.
import { createRequire } from 'node:module'
import type { ParserPlugin } from '@babel/parser'

/** An ESTree node. Its children are read by name. */
export interface Node {
  type: string
  start: number
  end: number
  loc: { start: { line: number }; end: { line: number } }
  // oxlint-disable-next-line no-explicit-any
  [child: string]: any
}

const LAYOUT = new Set([
  'start',
  'end',
  'loc',
  'range',
  'extra',
  'raw',
  'shorthand',
  'interpreter',
  'errors',
  'comments',
])
const TYPING =
  /^(type(Annotation|Parameters|Arguments)|superType\w+|returnType|accessibility|readonly|definite|implements|override|abstract)$/
const CAST = /^TS(AsExpression|SatisfiesExpression|NonNullExpression|TypeAssertion|InstantiationExpression)$/
const NO_CODE =
  /^(EmptyStatement|TS(InterfaceDeclaration|TypeAliasDeclaration|DeclareFunction|DeclareMethod|IndexSignature))$/

/** The parser options for a file, by its extension. Undefined if it is not JavaScript or TypeScript. */
export function syntaxOf(file: string): { typed: boolean; markup: boolean } | undefined {
  const [, language, markup] = /\.[cm]?([jt])s(x?)$/.exec(file) ?? []
  return language ? { typed: language === 't', markup: language === 'j' || markup !== '' } : undefined
}

/** `typed` allows TypeScript, and `markup` allows JSX. Undefined if the text is not valid. */
export function parse(
  text: string,
  { isModule = true, typed = false, markup = false } = {},
): Node | undefined {
  const parser = createRequire(import.meta.url)('@babel/parser') as typeof import('@babel/parser')
  const plugins: ParserPlugin[] = [['estree', { classFeatures: true }], 'deprecatedImportAssert']
  if (typed) plugins.push('typescript', 'decorators-legacy')
  if (markup) plugins.push('jsx')
  try {
    return parser.parse(text, {
      sourceType: isModule ? 'module' : 'script',
      allowReturnOutsideFunction: true,
      allowNewTargetOutsideFunction: true,
      attachComment: false,
      errorRecovery: true,
      ranges: true,
      plugins,
    }).program as unknown as Node
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined
    throw error
  }
}

function isNode(value: unknown): value is Node {
  return typeof (value as Node | null)?.type === 'string'
}

export function isFunction({ type }: Node): boolean {
  return type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression'
}

export function isClass({ type }: Node): boolean {
  return type === 'ClassDeclaration' || type === 'ClassExpression'
}

export function childrenOf(node: Node): Node[] {
  const children: Node[] = []
  for (const key in node) {
    const value: unknown = node[key]
    if (typeof value !== 'object' || LAYOUT.has(key)) continue
    for (const each of Array.isArray(value) ? value : [value]) if (isNode(each)) children.push(each)
  }
  return children
}

/** The name of a property, a method or a member, if the code spells it out. */
export function keyOf(node: Node): string | undefined {
  const key: Node = node.key ?? node.property
  if (key.type === 'Literal') return String(key.value)
  return node.computed ? undefined : (key.name as string)
}

/** The canonical text of a node. `standIn` may return a replacement for an inner node, or '' to leave it out. */
export function print(root: Node, standIn: (node: Node) => string | undefined): string {
  function printed(value: unknown): string {
    if (Array.isArray(value)) return `[${value.map(printed).filter(Boolean).join()}]`
    if (!isNode(value)) return typeof value === 'bigint' ? `${value}n` : String(JSON.stringify(value))
    if (NO_CODE.test(value.type)) return ''
    if (CAST.test(value.type)) return printed(value.expression)
    const other = value === root ? undefined : standIn(value)
    if (other !== undefined) return other
    if (value.type === 'Literal')
      return `<${printed(value.regex ?? value.bigint ?? value.value)}${value.bigint ? 'n' : ''}>`
    const isTyping = (key: string): boolean =>
      TYPING.test(key) || (key === 'optional' && value.type === 'Identifier')
    const keys = Object.keys(value).filter((key) => value[key] && !LAYOUT.has(key) && !isTyping(key))
    return `{${keys
      .sort()
      .map((key) => `${key}:${printed(value[key])}`)
      .join()}}`
  }
  return printed(root)
}
