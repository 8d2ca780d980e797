import { createRequire } from 'node:module'
import type { Outline, Unit } from './outline.js'
import { childrenOf, type Node } from './syntax.js'

export interface Variable {
  name: string
  /** The function or the script that declares it. */
  unit: Unit
  isParameter: boolean
  /** Every value that is assigned to it. Undefined stands for a part of a value, as in destructuring or a loop. */
  values: (Node | undefined)[]
  /** Whether a function inside `unit` assigns to it. */
  isSetFromInside: boolean
  /** Whether its value is ever used as a whole, as opposed to one property of it. It may then have aliases. */
  escapes: boolean
}

/** Maps each identifier in a script to its variable. Globals are left out. */
export function variablesOf(outline: Outline, isModule: boolean): Map<Node, Variable> {
  const { analyze } = createRequire(import.meta.url)('eslint-scope') as typeof import('eslint-scope')
  const { scopes } = analyze(
    outline.top.node as never,
    {
      ecmaVersion: 2022,
      sourceType: isModule ? 'module' : 'commonjs',
      fallback: 'iteration',
      ignoreEval: true,
    } as never,
  )
  const owners = ownersIn(outline.top.node, new Set())
  const variables = new Map<Node, Variable>()
  for (const scope of scopes) {
    for (const { name, defs, identifiers, references } of scope.variables) {
      const writes = references.filter((reference) => reference.isWrite())
      const variable: Variable = {
        name,
        unit: outline.unitOf(scope.variableScope.block as unknown as Node) ?? outline.top,
        isParameter: defs.length === 0 || defs.some(({ type }) => type !== 'Variable'),
        values: writes.map((write) =>
          'partial' in write && write.partial
            ? undefined
            : ((write.writeExpr ?? undefined) as Node | undefined),
        ),
        escapes: references.some((reference) => reference.isRead() && !owners.has(reference.identifier)),
        isSetFromInside: writes.some(({ from }) => from.variableScope !== scope.variableScope),
      }
      // A class's name is declared both outside and inside the class. Treat the two as one variable.
      const known = variables.get(identifiers[0] as unknown as Node) ?? variable
      for (const node of [...identifiers, ...references.map(({ identifier }) => identifier)])
        variables.set(node as unknown as Node, known)
    }
  }
  return variables
}

/** Collects the nodes that are the object of a member expression, like `a` in `a.b`. */
function ownersIn(node: Node, owners: Set<object>): Set<object> {
  if (node.type === 'MemberExpression') owners.add(node.object)
  for (const child of childrenOf(node)) ownersIn(child, owners)
  return owners
}
