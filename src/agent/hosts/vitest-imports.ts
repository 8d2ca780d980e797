// vitest turns each use of an imported name into a read of a getter. That is its own cost, and none of the project's.
import { types } from 'node:util'

interface WorkerState {
  /** From version 4 on. */
  evaluatedModules?: { idToModuleMap: Map<string, { exports?: unknown }> }
  moduleCache?: Map<string, { exports?: unknown }>
}

const quickened = new WeakSet<object>()

/**
 * V8 keeps a module's exports as a dictionary, whose getters it calls and never inlines. It gives any object that
 * serves as a prototype a fixed shape instead, once something is looked up through it. Nothing that the program can
 * see changes.
 */
export function quickenImports(): void {
  const { evaluatedModules, moduleCache } = (globalThis as { __vitest_worker__?: WorkerState }).__vitest_worker__!
  for (const { exports } of (evaluatedModules?.idToModuleMap ?? moduleCache)?.values() ?? []) {
    if (typeof exports !== 'object' || exports === null || quickened.has(exports)) continue
    quickened.add(exports)
    if (types.isProxy(exports) || types.isModuleNamespaceObject(exports)) continue
    const heir = Object.create(exports) as object
    // Listing its keys is such a look-up, and calls no getter.
    for (const _ in heir) break
  }
}
