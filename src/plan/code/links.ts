// Static analysis of one script: which values each name may hold, and which names each function calls, passes
// on or reads. Properties are identified by name alone, whatever the object, so it finds too many links
// rather than too few.
import { posix } from 'node:path'
import type { Outline, Unit } from './outline.js'
import type { Variable } from './scopes.js'
import { childrenOf, isClass, isFunction, keyOf, type Node } from './syntax.js'

/** A variable, a function, or the name of a property, a global, an export or a file. */
export type Name = Variable | Unit | string | Result

/** The result of a call: either what one of the `callees` returns, or one of the values that it was `given`. */
export interface Result {
  callees: Name[]
  given: Name[]
}

/** Stands for a property whose name is computed at run time. */
export const ANY_MEMBER = '[]'
/** Stands for a computed property that is the same in every call, so that one run shows which property it is. */
export const STEADY_MEMBER = '[.]'
/** Holds the functions that JavaScript calls implicitly, such as `toString` and iterators. */
export const IMPLICIT = '()'
/** Holds the functions that are written in a class or an object literal. */
export const METHOD = '{}'
/** A string that may be a path: a word with a dot or a slash in it, or a relative path such as `../`. */
const PATH = /^(?=.*[./])(?=.*[a-z])\S+$|^\.\.?\/[./]*$|^\.\.$/i
const CALLED_IMPLICITLY = /^(toString|valueOf|toJSON|then|next|return|throw)$/

/** A name, as the code uses it in one expression. */
export interface Use {
  name: Name
  start: number
  end: number
  /** False if the name is passed as an argument or returned. */
  isCalled: boolean
}

export interface Uses {
  sites: Use[]
  /** The values that the function passes as arguments. */
  hands: Name[]
  returns: Name[]
  reads: Name[]
}

/** A `module` name stands for what a file exports. A `file` name stands for opening the file. */
type PathKind = 'module' | 'file'

/** A name that is equal for a path and an import of it, whatever the extension. */
function nameOfPath(kind: PathKind, path: string): string {
  return `${kind} ${/^\.?[^.]+/.exec(posix.basename(path))?.[0] ?? 'index'}`
}

export function namesOfPath(kind: PathKind, path: string): string[] {
  const name = nameOfPath(kind, path)
  return name === `${kind} index` ? [name, nameOfPath(kind, posix.dirname(path))] : [name]
}

/** The name that a function returns, if it does nothing else. Bundlers make such getters for exports. */
export function forwardedBy({ node }: Unit): Node | undefined {
  let body: Node | undefined = node.params?.length === 0 ? node.body : undefined
  while (body && /^(Block|Try|Return)Statement$/.test(body.type))
    body = body.argument ?? body.block ?? (body.body?.length === 1 ? body.body[0] : undefined)
  return body?.type === 'Identifier' || (body?.type === 'MemberExpression' && !body.computed)
    ? body
    : undefined
}

export class Links {
  /** What each name may hold. */
  readonly holds = new Map<Name, Name[]>()
  readonly uses = new Map<Unit, Uses>()
  readonly subclasses: { parent: Name[]; methods: Name[] }[] = []
  readonly #outline: Outline
  readonly #variables: Map<Node, Variable>
  readonly #files: string[]

  constructor(path: string, outline: Outline, variables: Map<Node, Variable>) {
    this.#outline = outline
    this.#variables = variables
    this.#files = namesOfPath('module', path)
    for (const unit of outline.units) {
      const uses: Uses = { sites: [], hands: [], returns: [], reads: [] }
      this.uses.set(unit, uses)
      const { node } = unit
      if (node.expression) this.#visitResult(node.body, unit)
      const forwarded = forwardedBy(unit)
      if (forwarded) this.#define(unit, this.#values(forwarded, unit))
      for (const child of childrenOf(node)) if (child !== node.id) this.#visit(child, unit)
    }
  }

  #nameOf(identifier: Node): Name {
    return this.#variables.get(identifier) ?? (identifier.name as string)
  }

  #define(name: Name, values: Name[]): void {
    if (!this.holds.has(name)) this.holds.set(name, [])
    addTo(this.holds.get(name)!, values)
  }

  /**
   * The names that the value of an expression may come from: it may be one of them, contain one, or be
   * returned by one.
   */
  #values(node: Node, unit: Unit): Name[] {
    if (node.type === 'Identifier') return [this.#nameOf(node)]
    if (isFunction(node)) return [this.#outline.unitOf(node)!]
    if (isClass(node)) {
      const made = (node.body.body as Node[]).filter(
        ({ kind, type }) => kind === 'constructor' || type === 'PropertyDefinition',
      )
      return [node.superClass, ...made.map(({ value }) => value)].flatMap((each) =>
        each ? this.#values(each, unit) : [],
      )
    }
    if (node.type === 'Literal' || node.type === 'TemplateElement') {
      const text: unknown = node.value?.cooked ?? node.value
      return typeof text === 'string' && PATH.test(text)
        ? [nameOfPath('module', text), nameOfPath('file', text)]
        : []
    }
    // A top-level `require` has already loaded its file or never will, so only the exports matter.
    const required: unknown = node.callee?.name === 'require' && !unit.parent && node.arguments[0]?.value
    if (typeof required === 'string') return [nameOfPath('module', required)]
    if (node.callee && this.#onlyNames(node)) return this.#values(node.arguments[0], unit)
    if (node.callee) {
      const made = this.#values(node.callee, unit)
      const isBound = node.callee.type === 'MemberExpression' && keyOf(node.callee) === 'bind'
      const given = (node.arguments as Node[]).flatMap((each) => this.#values(each, unit))
      // A method may return a part of its object, as `get` and `slice` do.
      const owner =
        node.callee.object && !isBound ? this.#values(node.callee.object, unit).filter(isVariable) : []
      return isBound ? [...made, ...given] : [{ callees: made, given: [...owner, ...given] }]
    }
    if (node.type === 'Property') return this.#values(node.value, unit)
    if (node.type !== 'MemberExpression')
      return childrenOf(node).flatMap((child) => this.#values(child, unit))
    const key = keyOf(node)
    if (key === undefined)
      return this.#isSteady(node.property, unit) && !branches(unit.node)
        ? [STEADY_MEMBER]
        : [ANY_MEMBER, ...this.#values(node.object, unit)]
    return /^(bind|call|apply)$/.test(key) ? this.#values(node.object, unit) : [key]
  }

  #isSteady(key: Node, unit: Unit): boolean {
    if (key.type !== 'Identifier')
      return (
        /^(Literal|Template|Binary)/.test(key.type) &&
        childrenOf(key).every((part) => this.#isSteady(part, unit))
      )
    const variable = this.#variables.get(key)
    if (!variable || variable.unit === unit || variable.isSetFromInside) return false
    // A function with parameters may be a callback that is created again, with a new key, in each call of its
    // parent.
    return !variable.unit.parent || unit.node.params.length === 0
  }

  #assign(target: Node, values: Name[], unit: Unit): void {
    if (target.type === 'Identifier') return this.#define(this.#nameOf(target), values)
    if (target.type === 'AssignmentPattern') return this.#assign(target.left, values, unit)
    if (target.type === 'Property') {
      const key = keyOf(target)
      if (key !== undefined) this.uses.get(unit)!.reads.push(key)
      return this.#assign(target.value, key === undefined ? [ANY_MEMBER, ...values] : [key], unit)
    }
    if (target.type !== 'MemberExpression')
      return childrenOf(target).forEach((part) => this.#assign(part, values, unit))
    const key = keyOf(target)
    for (const name of key === undefined ? this.#values(target.object, unit) : [key])
      this.#define(name, values)
    const isSymbol = target.property.object?.name === 'Symbol'
    if (isSymbol || CALLED_IMPLICITLY.test(key ?? '')) this.#define(IMPLICIT, values)
  }

  #visit(node: Node, unit: Unit): void {
    const { reads } = this.uses.get(unit)!
    const values = (of: Node): Name[] => this.#values(of, unit)
    if (node.id && /^(Function|Class)/.test(node.type)) this.#define(this.#nameOf(node.id), values(node))
    if (isFunction(node)) return
    if (node.superClass) {
      const methods = (node.body.body as Node[]).flatMap(({ kind, value }) =>
        kind === 'method' ? values(value) : [],
      )
      this.subclasses.push({ parent: values(node.superClass), methods })
    }
    switch (node.type) {
      case 'Identifier':
        return void reads.push(this.#nameOf(node))
      case 'MemberExpression': {
        const key = keyOf(node)
        if (key !== undefined) reads.push(key)
        if (key !== undefined) this.#use([`accessor ${key}`], node, unit, true)
        return [node.object, ...(node.computed ? [node.property] : [])].forEach((part) =>
          this.#visit(part, unit),
        )
      }
      case 'ExpressionStatement':
        return this.#visitStatement(node.expression, unit)
      case 'VariableDeclarator':
        return node.init ? this.#visitAssignment(node.id, node.init, unit) : undefined
      case 'AssignmentPattern':
      case 'AssignmentExpression':
        this.#visit(node.left, unit)
        return this.#visitAssignment(node.left, node.right, unit)
      case 'ForOfStatement':
        this.#assign(node.left.declarations?.[0].id ?? node.left, values(node.right), unit)
        break
      case 'Property':
      case 'PropertyDefinition':
      case 'MethodDefinition':
        this.#defineMember(node, unit)
        break
      case 'ImportSpecifier':
        return this.#define(this.#nameOf(node.local), [node.imported.name ?? node.imported.value])
      case 'ImportDeclaration':
        for (const { type, local } of node.specifiers as Node[])
          if (type !== 'ImportSpecifier')
            this.#define(this.#nameOf(local), [nameOfPath('module', node.source.value), 'default'])
        break
      case 'ExportSpecifier':
        return this.#define(node.exported.name ?? node.exported.value, [this.#nameOf(node.local)])
      case 'ExportNamedDeclaration':
        for (const id of declaredBy(node.declaration)) this.#define(id.name, [this.#nameOf(id)])
        break
      case 'ExportDefaultDeclaration':
        if (node.declaration.type !== 'ObjectExpression') this.#define('default', values(node.declaration))
        break
      case 'CallExpression':
      case 'NewExpression':
      case 'ImportExpression':
      case 'TaggedTemplateExpression':
        this.#visitCall(node, unit)
        break
      case 'ReturnStatement':
      case 'YieldExpression':
        if (node.argument) this.#visitResult(node.argument, unit)
    }
    for (const child of childrenOf(node)) if (child !== node.key || node.computed) this.#visit(child, unit)
  }

  /** A statement that only assigns to a name, or adds to it, does not count as reading that name. */
  #visitStatement(node: Node, unit: Unit): void {
    const isStore =
      node.type === 'UpdateExpression' ||
      (node.type === 'AssignmentExpression' && !/^(\|\||&&|\?\?)/.test(node.operator))
    const target: Node = node.left ?? node.argument
    const isPlain =
      isStore && (target.type === 'Identifier' || (target.object?.type === 'Identifier' && !target.computed))
    if (!isPlain) return this.#visit(node, unit)
    if (target.property) this.#use([`accessor ${keyOf(target)}`], target, unit, true)
    if (node.right) this.#visitAssignment(target, node.right, unit)
  }

  #visitAssignment(target: Node, value: Node, unit: Unit): void {
    const values = this.#values(value, unit)
    const isModule = target.object?.name === 'module' && keyOf(target) === 'exports'
    // The functions of an exported object are found by their property names.
    if (!isModule) this.#assign(target, values, unit)
    else if (value.type !== 'ObjectExpression') for (const file of this.#files) this.#define(file, values)
    if (target.type.endsWith('Pattern')) this.#visit(target, unit)
    this.#visit(value, unit)
  }

  /** Whether a call only names a function, like the `__name(parse, 'parse')` that esbuild adds. */
  #onlyNames({ arguments: given = [] }: Node): boolean {
    const [named, label] = given as Node[]
    return (
      given.length === 2 &&
      typeof label.value === 'string' &&
      label.value === (this.#outline.unitOf(named) ?? named).name
    )
  }

  #visitResult(node: Node, unit: Unit): void {
    const values = this.#values(node, unit)
    addTo(this.uses.get(unit)!.returns, values)
    if (!forwardedBy(unit)) this.#use(values, node, unit)
  }

  #use(names: Name[], { start, end }: Node, unit: Unit, isCalled = false): void {
    const { sites } = this.uses.get(unit)!
    for (const name of names) sites.push({ name, start, end, isCalled })
  }

  #defineMember(node: Node, unit: Unit): void {
    if (!node.value) return
    const [key, values] = [keyOf(node), this.#values(node.value, unit)]
    if (key === undefined || CALLED_IMPLICITLY.test(key)) this.#define(IMPLICIT, values)
    if (isFunction(node.value)) this.#define(METHOD, values)
    if (key === undefined) return
    if (node.kind === 'get' || node.kind === 'set') this.#define(`accessor ${key}`, values)
    // A bundler's getter for an export goes by the export's name.
    const isExport = key === 'get' && isFunction(node.value) && forwardedBy(this.#outline.unitOf(node.value)!)
    if (!isExport) this.#define(key, values)
  }

  #visitCall(node: Node, unit: Unit): void {
    const given: Node[] = node.arguments ?? [node.source ?? node.quasi]
    const callee: Node | undefined = node.callee ?? node.tag
    if (callee) this.#use(this.#values(callee, unit), callee, unit, true)
    // An array method may use any element, as in `listeners.forEach`.
    if (callee?.type === 'MemberExpression' && keyOf(callee)! in Array.prototype)
      this.#use(this.#values(callee.object, unit), callee, unit)
    const label: unknown = given.find(({ type }) => type === 'Literal')?.value
    const isImport = !callee || callee.type === 'Import' || callee.name === 'require'
    if ((isImport && !unit.parent) || this.#onlyNames(node)) return
    if (isImport && typeof label === 'string' && !/^(\.|node:)/.test(label))
      this.#use([nameOfPath('file', 'package.json')], node, unit)
    for (const argument of given) {
      const values = this.#values(argument, unit)
      // As in `Object.defineProperty(exports, 'parse', { get })`.
      const isDefinition =
        typeof label === 'string' &&
        (argument.type === 'ObjectExpression' || (isFunction(argument) && forwardedBy(values[0] as Unit)))
      if (isDefinition)
        for (const name of [label, `accessor ${label}`])
          this.#define(name, name === label ? values : values.filter(this.#isRealAccessor))
      this.#use(values, argument, unit)
      addTo(this.uses.get(unit)!.hands, values)
    }
  }

  readonly #isRealAccessor = (value: Name): boolean =>
    typeof value === 'object' && 'node' in value && /^[gs]et$/.test(value.name) && !forwardedBy(value)
}

/** Avoids `push(...names)`, since a table of data may have more entries than a call may have arguments. */
function addTo(list: Name[], names: Name[]): void {
  for (const name of names) list.push(name)
}

/** Whether a function has branches, so that a call may skip some of its code. */
function branches(node: Node): boolean {
  const isChoice = ({ type, operator }: Node): boolean =>
    /^(If|Conditional|Logical|Switch|Try|Chain|While|For|AssignmentPattern)/.test(type) ||
    /^(\|\||&&|\?\?)=$/.test(operator)
  return childrenOf(node).some((child) => !isFunction(child) && (isChoice(child) || branches(child)))
}

export function isResult(name: Name): name is Result {
  return typeof name === 'object' && 'callees' in name
}

function isVariable(name: Name): boolean {
  return typeof name === 'object' && 'values' in name
}

function declaredBy(declaration: Node | null): Node[] {
  const within = (node: Node): Node[] =>
    node.type === 'Identifier' ? [node] : childrenOf(node).flatMap(within)
  if (!declaration) return []
  return (declaration.declarations ?? [declaration]).flatMap(({ id }: Node) => within(id))
}
