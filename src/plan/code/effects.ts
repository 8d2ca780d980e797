// What a function may leave behind when it returns.
import { Buffer } from 'node:buffer'
import * as path from 'node:path'
import type { Name } from './links.js'
import type { Unit } from './outline.js'
import type { Variable } from './scopes.js'
import { childrenOf, isFunction, keyOf, type Node } from './syntax.js'

export interface Effect {
  /** What a later reader would have to name to find it. */
  names: Name[]
  /** It changes an object that may go by any other name too. */
  isOpen: boolean
  /** It ends with the call of the function that declares this. */
  within?: Variable
  /** It calls a method of this name, which is no effect if the project has one that was looked at itself. */
  unless?: string
}

const MUTATOR =
  /^(set[A-Z]?.*|push|pop|shift|unshift|splice|sort|reverse|fill|copy|copyWithin|add|delete|clear|write.*|swap\d+|encodeInto)$/
/** These change their first argument. */
const STATIC_MUTATOR =
  /^(Object|Reflect|Atomics)\.(assign|define|set|delete|freeze|seal|prevent|store|add|sub|and|x?or|exchange|compareExchange)/
const MAKES_ITS_OWN =
  /^(slice|map|filter|concat|split|from|of|keys|values|entries|fromEntries|flat|flatMap|to(Sorted|Reversed|Spliced)|match|matchAll|create|alloc|allocUnsafe|structuredClone|Array|JSON\.parse)$/
const BUILT_IN_TYPES = [
  String,
  Number,
  BigInt,
  Symbol,
  Array,
  Object,
  Map,
  Set,
  RegExp,
  Promise,
  Date,
  Function,
  Buffer,
  DataView,
  TextEncoder,
  TextDecoder,
  Object.getPrototypeOf(Uint8Array) as Function,
]
const BUILT_IN_METHODS = new Set(
  [
    Math,
    JSON,
    Reflect,
    console,
    path,
    Object.getPrototypeOf(performance),
    ...BUILT_IN_TYPES.flatMap((type) => [type, type.prototype]),
  ].flatMap((owner) => Object.getOwnPropertyNames(owner)),
)

export function effectsOf(unit: Unit, variables: Map<Node, Variable>): Effect[] {
  const effects: Effect[] = []

  function isFresh(node: Node | undefined): boolean {
    if (!node) return false
    if (/^(Array|Object|New|Binary|Unary)Expression$|Literal$/.test(node.type)) return true
    if (node.type === 'ConditionalExpression') return isFresh(node.consequent) && isFresh(node.alternate)
    if (node.type !== 'CallExpression') return false
    const { callee } = node
    const name = callee.name ?? (callee.property && keyOf(callee))
    if (/^(fill|sort|reverse)$/.test(name)) return isFresh(callee.object)
    return MAKES_ITS_OWN.test(name) || MAKES_ITS_OWN.test(`${callee.object?.name}.${name}`)
  }

  /** `key` is the property that is set, where that is all that happens. */
  function change(object: Node, key?: string, unless?: string): void {
    if (isFresh(object) || (object.type === 'ThisExpression' && unit.holder?.kind === 'constructor')) return
    let root = object
    while (root.object ?? root.callee ?? root.expression) root = root.object ?? root.callee ?? root.expression
    const variable = variables.get(root)
    const isOwn =
      root === object && variable !== undefined && !variable.isParameter && variable.values.every(isFresh)
    const isNamed =
      root === object &&
      key !== undefined &&
      ((isOwn && !variable.escapes) || (root.type === 'Identifier' && !variable))
    const names = [variable ?? root.name, key ?? (object.property && keyOf(object))].filter(
      (name) => name !== undefined,
    )
    effects.push({ names, isOpen: !isNamed, within: isOwn ? variable : undefined, unless })
  }

  function assign(target: Node): void {
    if (target.type === 'MemberExpression') return change(target.object, keyOf(target))
    if (target.type !== 'Identifier')
      return childrenOf(
        target.value ? { ...target, key: null } : target.left ? { ...target, right: null } : target,
      ).forEach(assign)
    const within = variables.get(target)
    effects.push({ names: [within ?? target.name], isOpen: false, within })
  }

  function call({ callee, arguments: [first] }: Node): void {
    if (callee.type !== 'MemberExpression') return
    const key = keyOf(callee)
    if (key === undefined) return
    if (STATIC_MUTATOR.test(`${callee.object.name}.${key}`)) return first && change(first)
    if (MUTATOR.test(key) && (BUILT_IN_METHODS.has(key) || key === 'write')) change(callee.object)
    else if (!BUILT_IN_METHODS.has(key)) change(callee.object, undefined, key)
  }

  function visit(node: Node): void {
    if (isFunction(node)) return
    if (node.type === 'AssignmentExpression') assign(node.left)
    else if (node.type === 'UpdateExpression' || node.operator === 'delete') assign(node.argument)
    else if (/^For(In|Of)/.test(node.type) && node.left.type !== 'VariableDeclaration') assign(node.left)
    else if (node.type === 'CallExpression') call(node)
    childrenOf(node).forEach(visit)
  }
  childrenOf(unit.node).forEach(visit)
  return effects.filter(({ within }) => within?.unit !== unit)
}
