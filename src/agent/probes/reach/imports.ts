// What each import resolves to.
import Module, { isBuiltin } from 'node:module'
import { isAbsolute } from 'node:path'
import { types } from 'node:util'
import { packageOf } from '../../../profile/origin.js'
import { stateOf } from './files.js'
import { pathOf, type TraceLog } from './log.js'

/** Built-in modules that open files from native code, where the trace cannot see it. */
const OPAQUE = /^(node:)?(sqlite|wasi)$/

interface Loader {
  _load(request: string, parent: NodeJS.Module | null, ...rest: unknown[]): unknown
  _resolveFilename(request: string, parent: NodeJS.Module | null, ...rest: unknown[]): string
}

/** `to` is a path, a URL or the name of a built-in module. */
export function noteImport(log: TraceLog, parent: string | undefined, to: string): void {
  log.guarded(() => {
    const [from, path] = [pathOf(parent ?? ''), pathOf(to)]
    if (log.isOwn(from) || log.isOwn(path)) return
    if (isBuiltin(path) && OPAQUE.test(path)) log.blind(`uses ${path}`)
    const nameOf = (each: string): string => (isAbsolute(each) ? log.nameOf(each) : log.portable(each))
    log.once({ type: 'import', from: nameOf(from), to: nameOf(path) })
    // JSON and similar files are never compiled as scripts, so their content is recorded here.
    if (!isAbsolute(path) || /\.[cm]?js$/.test(path) || !log.isNew(`import ${path}`)) return
    const fact = { kind: 'file', name: log.nameOf(path), value: stateOf('file', path, log) } as const
    log.write({ type: 'fact', fact, byLoader: true })
  })
}

export function watchRequires(log: TraceLog): void {
  const loader = Module as unknown as Loader
  const load = loader['_load']
  const seen = new Set<string>()
  loader['_load'] = function (request, parent, ...rest) {
    const exports = load.call(this, request, parent, ...rest)
    const key = `${parent?.filename}\0${request}`
    if (log.isMuted || seen.has(key)) return exports
    seen.add(key)
    let path = request
    log.guarded(() => {
      // A loader may have wrapped `_resolveFilename`, so it is looked up on each use.
      path = isBuiltin(request) ? request : loader['_resolveFilename'](request, parent, ...rest)
      // Node resolves the imports of a required ES module without calling any hook.
      if (types.isModuleNamespaceObject(exports) && !packageOf(log.nameOf(path)) && !log.isOwn(path))
        log.blind(`requires the ES module ${log.nameOf(path)}`)
    })
    noteImport(log, parent?.filename, path)
    return exports
  }
}
