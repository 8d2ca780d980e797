// Splits a script into its functions, so that two versions of the script can be compared function by
// function.
import { ANONYMOUS } from '../../profile/model.js'
import { childrenOf, isClass, isFunction, keyOf, parse, print, type Node } from './syntax.js'

const DEEPEST = 800

/** A function, or a script's top level. */
export interface Unit {
  /** The path of names that leads to it, which identifies it in both versions of a script. */
  key: string
  name: string
  node: Node
  /** The function's parent node: a declaration, a method, a property or a call. */
  holder?: Node
  parent?: Unit
}

/** Undefined if the text is not valid, or is nested so deeply that walking it could overflow the stack. */
export function outlineOf(
  text: string,
  syntax: Parameters<typeof parse>[1],
  portable?: (text: string) => string,
): Outline | undefined {
  const program = parse(text, syntax)
  return program && depthOf(program) <= DEEPEST ? new Outline(program, portable) : undefined
}

function depthOf(program: Node): number {
  let depth = 0
  for (let level = [program]; level.length > 0; level = level.flatMap(childrenOf)) depth++
  return depth
}

export class Outline {
  readonly units: Unit[] = []
  readonly #byNode = new Map<Node, Unit>()
  readonly #byEnd = new Map<number, Unit[]>()
  readonly #counts = new Map<string, number>()
  readonly #portable: (text: string) => string

  /** `portable` removes from a text whatever differs between checkouts, such as their paths. */
  constructor(program: Node, portable: (text: string) => string = (text) => text) {
    this.#portable = portable
    this.#visit(program, [], this.#add({ key: '', name: 'top-level code', node: program }), '')
  }

  get top(): Unit {
    return this.units[0]
  }

  unitOf(node: Node): Unit | undefined {
    return this.#byNode.get(node)
  }

  /**
   * The function that V8 reports with this range. V8 and the parser agree on where a function ends. If none
   * ends there, this returns every unit that overlaps the range.
   */
  unitsAt(start: number, end: number): Unit[] {
    if (start === 0 && end >= this.top.node.end && !this.#byEnd.has(end)) return [this.top]
    const distance = ({ node }: Unit): number => Math.abs(node.start - start)
    const [nearest] = (this.#byEnd.get(end) ?? []).toSorted((a, b) => distance(a) - distance(b))
    return nearest ? [nearest] : this.units.filter(({ node }) => node.start < end && node.end > start)
  }

  /** The units that the other version lacks, or in which its code differs. */
  changedFrom(other: Outline | undefined): Unit[] {
    const theirs = new Map(other?.units.map((unit) => [unit.key, unit]))
    return this.units.filter(
      (unit) => !theirs.has(unit.key) || this.#codeOf(unit) !== other!.#codeOf(theirs.get(unit.key)!),
    )
  }

  /**
   * A unit's code without its inner functions. Declared functions and methods are left out entirely, so
   * adding one does not change the code around it.
   */
  #codeOf({ node }: Unit): string {
    const standIn = (part: Node): string | undefined => {
      const isNamed =
        (part.type === 'ExportNamedDeclaration' ? part.declaration : part)?.type === 'FunctionDeclaration' ||
        (part.type === 'MethodDefinition' && !part.computed && !part.decorators?.length)
      if (part.type === 'ExportDefaultDeclaration' && isFunction(part.declaration))
        return `default ${part.declaration.id?.name}`
      if (isNamed) return ''
      return isFunction(part) ? `function ${part.id?.name}` : undefined
    }
    return this.#portable(print(node, standIn))
  }

  #add(unit: Unit): Unit {
    this.units.push(unit)
    this.#byNode.set(unit.node, unit)
    if (unit.parent) this.#byEnd.set(unit.node.end, [...(this.#byEnd.get(unit.node.end) ?? []), unit])
    return unit
  }

  /** `above` are the enclosing nodes, innermost first. `within` is the key of the enclosing class or function. */
  #visit(node: Node, above: Node[], unit: Unit, within: string): void {
    const numbered = (name: string): string => {
      const key = `${within}/${name}`
      this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1)
      return `${key}#${this.#counts.get(key)}`
    }
    if (isClass(node)) within = numbered(`class ${nameOf(node, above)}`)
    if (isFunction(node)) {
      const [holder] = above
      const name = holder.kind === 'constructor' ? nameOf(above[2], above.slice(3)) : nameOf(node, above)
      within = numbered(holder.type === 'MethodDefinition' ? `${holder.static} ${holder.kind} ${name}` : name)
      unit = this.#add({ key: within, name, node, holder, parent: unit })
    }
    const around = [node, ...above.slice(0, 3)]
    for (const child of childrenOf(node)) this.#visit(child, around, unit, within)
  }
}

function nameOf(node: Node, [holder, outer]: Node[]): string {
  if (node.id) return node.id.name as string
  // esbuild wraps a function in a call that gives it its name.
  if (holder.type === 'CallExpression' && outer?.id?.name && holder.arguments[1]?.value === outer.id.name)
    return outer.id.name as string
  const target: Node | undefined = holder.key
    ? holder
    : holder.init === node
      ? holder.id
      : holder.right === node
        ? holder.left
        : undefined
  if (target?.type === 'Identifier') return target.name as string
  return ((target?.key || target?.property) && keyOf(target)) || ANONYMOUS
}
