// Finds a function's side effects, to decide whether one benchmark may leave data behind for another.
import { Buffer } from 'node:buffer'
import * as path from 'node:path'
import type { Name } from './links.js'
import type { Unit } from './outline.js'
import type { Variable } from './scopes.js'
import { childrenOf, isFunction, keyOf, type Node } from './syntax.js'

export interface Effect {
  /** The variables and properties through which later code could read the change. */
  names: Name[]
  /** Whether the changed object may also be reachable under other names. */
  isOpen: boolean
  /** The local variable that is changed. The effect ends when the function that declares the variable returns. */
  within?: Variable
  /** The name of a method that is called. If the project defines such a method, that is analysed instead. */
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

  /** Records a change to `object`. `key` is given if the change only sets that property. */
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
