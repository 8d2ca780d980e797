// vitest turns each use of an imported name into a call of a getter. That is its own cost, and none of the project's.
import { types } from 'node:util'
import { workerState } from '../../symbols/vitest-maps.js'

/** The getter of an export that its module declares itself, in all versions. */
const GETTER = /^(?:\(\) => |get\(\) ?)\{ ?(?:try \{ )?return ([\w$]+);? ?\}/

const quickened = new WeakSet<object>()

/** Makes the exports of the modules that have loaded about as cheap to read as they are in Node. */
export function quickenImports(): void {
  const { evaluatedModules, moduleCache } = workerState()
  for (const module of (evaluatedModules?.idToModuleMap ?? moduleCache)?.values() ?? []) {
    const { exports, evaluated, code = module.meta?.code } = module
    if (!evaluated || !code || typeof exports !== 'object' || exports === null || quickened.has(exports))
      continue
    quickened.add(exports)
    if (types.isProxy(exports) || types.isModuleNamespaceObject(exports)) continue
    for (const [key, { get, configurable, enumerable }] of Object.entries(
      Object.getOwnPropertyDescriptors(exports),
    )) {
      const [, name] = GETTER.exec(String(get)) ?? []
      if (name && configurable && isConstant(name, code))
        Object.defineProperty(exports, key, { value: get!(), configurable, enumerable, writable: false })
    }
    // V8 keeps them in a dictionary. It gives an object a fixed shape once it has served as a prototype.
    for (const _ in Object.create(exports)) break
  }
}

/** Whether a module never gives this name another value. In doubt, it may. */
function isConstant(name: string, code: string): boolean {
  const word = `(?<![\\w$.])${name.replaceAll('$', '\\$')}(?![\\w$])`
  const has = (pattern: string): boolean => new RegExp(pattern).test(code)
  if (has(`\\b(let|var)\\s+${word}`)) return false
  return (
    has(`\\bconst\\s+${word}`) || (has(`\\b(function\\*?|class)\\s+${word}`) && !has(`${word}\\s*=[^=>]`))
  )
}
