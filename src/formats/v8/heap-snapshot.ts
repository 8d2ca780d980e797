// Finds in one of V8's heap snapshots what holds the objects that are new.
import type { Holder } from '../../model/memory.js'

export interface HeapSnapshot {
  snapshot: {
    meta: { node_fields: string[]; node_types: [string[]]; edge_fields: string[]; edge_types: [string[]] }
  }
  nodes: number[]
  edges: number[]
  strings: string[]
}

interface Edge {
  type: string
  name: string
  to: number
}

/** The objects that are reached by the same names. */
interface Route {
  name: string
  parent?: Route
  isVariable: boolean
  next: Map<string, Route>
  /** Of the new objects at its end and beyond. */
  bytes: number
  /** The new objects at its end, and one of them. */
  count: number
  example?: number
  /** It leads back to itself, as in a linked list. */
  repeats?: boolean
}

const ELEMENT = '[…]'
const PENDING = '(pending work)'
/** Bytes. Taking the snapshot puts some on the stack. */
const LEAST_PENDING = 65_536
/** More objects than this by the same names are a pile. */
const PILE = 8
/** A route is followed while it leads to this share of the bytes. */
const MAIN = 0.4
/** What is being worked on, and what V8 keeps until the running job is over. */
const ENGINE_ROOTS = /^\((Stack roots|Handle scope|Strong roots?( list)?|Micro ?tasks)\)$/

export function lastIdOf(snapshot: HeapSnapshot): number {
  const graph = new Graph(snapshot)
  let last = 0
  for (let node = 0; node < graph.size; node++)
    if (graph.isData(node)) last = Math.max(last, graph.field(node, 'id'))
  return last
}

/** Objects with an id past `lastId` are new. */
export function holderIn(snapshot: HeapSnapshot, lastId: number): Holder | undefined {
  const graph = new Graph(snapshot)
  const line = [routesIn(graph, lastId)]
  const pending = line[0].next.get(PENDING)!
  const isPending = pending.bytes > Math.max(LEAST_PENDING, line[0].bytes / 2)
  if (!isPending) line[0].next.delete(PENDING)
  for (const route of line) {
    const [heaviest] = [...route.next.values()].sort((a, b) => b.bytes - a.bytes)
    if (heaviest?.bytes > MAIN * route.bytes || (heaviest && !route.parent)) line.push(heaviest)
  }
  // All the odds and ends that have no name are at the top.
  const counts = line.map(({ count, parent }) => (parent ? count : 0))
  const pile = counts.findIndex((count) => count > Math.max(PILE, Math.max(...counts) / PILE))
  // What comes before is how Node or a test runner keeps its modules.
  const variable = line
    .slice(0, pile < 0 ? undefined : pile)
    .findLastIndex(({ isVariable, name }) => isVariable || name === 'exports')
  const shown = line.slice(Math.max(1, variable))
  if (shown.length === 0) return undefined
  const examples = (pile < 0 ? line.slice(-1) : line.slice(pile)).flatMap(({ example }) => example ?? [])
  return {
    path: shown.flatMap(({ name, repeats }) => (repeats && name !== ELEMENT ? [name, name, '…'] : name)),
    bytes: shown[0].bytes,
    words: [...new Set(examples.flatMap((node) => graph.wordsOf(node)))],
    isPending,
  }
}

/** Gives every object its shortest route. Compiled code and then the engine's roots get only what nothing else holds. */
function routesIn(graph: Graph, lastId: number): Route {
  const routes: Route[] = []
  const make = (name: string, parent?: Route, isVariable = false): Route => {
    routes.push({ name, parent, isVariable, next: new Map(), bytes: 0, count: 0 })
    parent?.next.set(name, routes.at(-1)!)
    return routes.at(-1)!
  }
  const top = make('')
  const routeOf = Array<Route | undefined>(graph.size)
  const [code, later]: number[][] = [[], []]
  function spread(queue: number[], isAfterCode: boolean): void {
    for (const node of queue) {
      const route = routeOf[node]!
      const isNew = graph.field(node, 'id') > lastId && graph.isData(node)
      if (isNew) {
        route.bytes += graph.field(node, 'self_size')
        route.count++
        if (graph.typeOf(node) === 'object' && graph.wordsOf(node).length > 0) route.example ??= node
      }
      for (const edge of graph.edgesOf(node)) {
        if (edge.type === 'weak' || routeOf[edge.to]) continue
        routeOf[edge.to] = follow(route, stepOf(edge), edge.type === 'context')
        const type = graph.typeOf(edge.to)
        // Such as the contents of a Buffer.
        if (isNew && type === 'native') route.bytes += graph.field(edge.to, 'self_size')
        const isEngine = type === 'synthetic' && ENGINE_ROOTS.test(graph.nameOf(edge.to))
        ;(isEngine ? later : type === 'code' && !isAfterCode ? code : queue).push(edge.to)
      }
    }
  }
  function follow(route: Route, name: string | undefined, isVariable: boolean): Route {
    if (name === undefined || (name === ELEMENT && !route.parent)) return route
    if (route.name === name) return Object.assign(route, { repeats: true })
    // A list whose links go through several names would otherwise give each object a route of its own.
    if (route.parent?.name === name && route.count > 0 && route.parent.count > 0) return route.parent
    return route.next.get(name) ?? make(name, route, isVariable)
  }
  routeOf[0] = top
  spread([0], false)
  spread(code, true)
  const engine = make(PENDING, top)
  for (const node of later) routeOf[node] = engine
  spread([...later], true)
  for (const route of routes.toReversed()) if (route.parent) route.parent.bytes += route.bytes
  return top
}

/** What a program would call it. V8's own links between objects have no name. */
function stepOf({ type, name }: Edge): string | undefined {
  if (type === 'element' || (type === 'internal' && /^\d+$/.test(name))) return ELEMENT
  return type === 'property' || type === 'context' ? name : undefined
}

class Graph {
  readonly size: number
  readonly #snapshot: HeapSnapshot
  readonly #meta: HeapSnapshot['snapshot']['meta']
  readonly #firstEdges: Uint32Array

  constructor(snapshot: HeapSnapshot) {
    this.#snapshot = snapshot
    this.#meta = snapshot.snapshot.meta
    this.size = snapshot.nodes.length / this.#meta.node_fields.length
    this.#firstEdges = new Uint32Array(this.size + 1)
    for (let node = 0; node < this.size; node++)
      this.#firstEdges[node + 1] = this.#firstEdges[node] + this.field(node, 'edge_count')
  }

  field(node: number, name: string): number {
    const fields = this.#meta.node_fields
    return this.#snapshot.nodes[node * fields.length + fields.indexOf(name)]
  }

  typeOf(node: number): string {
    return this.#meta.node_types[0][this.field(node, 'type')]
  }

  nameOf(node: number): string {
    return this.#snapshot.strings[this.field(node, 'name')]
  }

  /** Node's own objects are numbered another way, and compiled code is no leak. */
  isData(node: number): boolean {
    return !['native', 'synthetic', 'code', 'object shape'].includes(this.typeOf(node))
  }

  /** Its class and its properties. */
  wordsOf(node: number): string[] {
    const properties = [...this.edgesOf(node, PILE)].filter(({ type }) => type === 'property')
    return [this.nameOf(node), ...properties.map(({ name }) => name)].filter(
      (word) => /^[\w$]+$/.test(word) && word !== 'Object' && word !== '__proto__',
    )
  }

  *edgesOf(node: number, most = Infinity): Iterable<Edge> {
    const { edges, strings } = this.#snapshot
    const { edge_fields: fields, edge_types: types, node_fields: nodeFields } = this.#meta
    const end = Math.min(this.#firstEdges[node + 1], this.#firstEdges[node] + most)
    for (let at = this.#firstEdges[node] * fields.length; at < end * fields.length; at += fields.length) {
      const type = types[0][edges[at]]
      const name = type === 'element' || type === 'hidden' ? '' : strings[edges[at + 1]]
      yield { type, name, to: edges[at + 2] / nodeFields.length }
    }
  }
}
