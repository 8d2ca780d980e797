// Finds what keeps new objects alive in a V8 heap snapshot, to explain a leak.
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

/** A path of property and variable names from the roots. All objects reached by the same names share one route. */
interface Route {
  name: string
  parent?: Route
  isVariable: boolean
  next: Map<string, Route>
  /** The size of the new objects on this route and on all routes that continue it. */
  bytes: number
  /** The number of new objects at the end of this route. `example` is one of them. */
  count: number
  example?: number
  /** Set when the route's last name follows itself, as in a linked list. */
  repeats?: boolean
}

const ELEMENT = '[…]'
const PENDING = '(pending work)'
/**
 * Pending work below this many bytes is ignored, since taking the snapshot itself leaves some objects on the
 * stack.
 */
const LEAST_PENDING = 65_536
/** A route with more new objects than this is where they pile up. */
const PILE = 8
/** The search goes on to a child route only if it holds more than this share of its parent's bytes. */
const MAIN = 0.4
/** V8's roots for work in progress: the stack, handles, and objects that it keeps until the current job ends. */
const ENGINE_ROOTS = /^\((Stack roots|Handle scope|Strong roots?( list)?|Micro ?tasks)\)$/

export function lastIdOf(snapshot: HeapSnapshot): number {
  const graph = new Graph(snapshot)
  let last = 0
  for (let node = 0; node < graph.size; node++)
    if (graph.isData(node)) last = Math.max(last, graph.field(node, 'id'))
  return last
}

/** Finds what holds the new objects, which are those with an id above `lastId`. */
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
  // The top route collects unrelated objects that have no name, so it never counts as a pile.
  const counts = line.map(({ count, parent }) => (parent ? count : 0))
  const pile = counts.findIndex((count) => count > Math.max(PILE, Math.max(...counts) / PILE))
  // Show the path from the last variable on. The steps before it are how Node or a test runner keeps its modules.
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

/**
 * Assigns every object its shortest route. Compiled code is searched next to last and V8's roots last, so that
 * they get only the objects that nothing else holds.
 */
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
        // Count native memory, such as the contents of a Buffer, with the object that owns it.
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

/** The name of an edge as it appears in source code. V8's internal edges have none. */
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

  /**
   * Whether a node can be leaked data. Native nodes have ids that do not show their age, and compiled code is no
   * leak.
   */
  isData(node: number): boolean {
    return !['native', 'synthetic', 'code', 'object shape'].includes(this.typeOf(node))
  }

  /** The names of an object's class and of its first few properties. */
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
