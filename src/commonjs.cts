// What `require('hotdiff')` runs. Node can require an ES module, but the `require` of Jest's sandbox cannot.
// So hotdiff is loaded by Node's own `require`, outside the sandbox, where no mock or fake timer reaches it either.
import { runInThisContext } from 'node:vm'

/** Loads the entry point in this folder of dist/src. */
export function load(folder: string): unknown {
  const outside = runInThisContext('globalThis') as typeof globalThis
  if (!outside.process.features.require_module) {
    throw new Error(
      `require('hotdiff') needs a Node that can require ES modules, and ${process.version} cannot with the flags that it has here. Use 20.19, 22.12 or later, or import('hotdiff').`,
    )
  }
  // runners/jest/host.ts finds the test's state there.
  if (outside !== globalThis) Reflect.set(outside, Symbol.for('hotdiff.sandbox'), new WeakRef(globalThis))
  return outside.process.getBuiltinModule('node:module').createRequire(__filename)(`./${folder}/index.js`)
}
