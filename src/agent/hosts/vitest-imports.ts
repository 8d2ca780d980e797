// vitest turns each use of an imported name into a call of a getter. That cost belongs to vitest, not to the project.
import { types } from 'node:util'
import { workerState } from '../../symbols/vitest-maps.js'

/** Matches the getter of an export that the module declares itself, in every version of vitest. */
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
    // V8 stores these properties in a slow dictionary. It gives an object a fixed shape once the object has served as
    // a prototype.
    for (const _ in Object.create(exports)) break
  }
}

/** Whether the module never reassigns this name. In doubt, the answer is no. */
function isConstant(name: string, code: string): boolean {
  const word = `(?<![\\w$.])${name.replaceAll('$', '\\$')}(?![\\w$])`
  const has = (pattern: string): boolean => new RegExp(pattern).test(code)
  if (has(`\\b(let|var)\\s+${word}`)) return false
  return (
    has(`\\bconst\\s+${word}`) || (has(`\\b(function\\*?|class)\\s+${word}`) && !has(`${word}\\s*=[^=>]`))
  )
}
