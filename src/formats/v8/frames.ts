import { ANONYMOUS, ENGINE, UNKNOWN, type Frame } from '../../profile/model.js'
import type { CallFrame } from '../../model/v8.js'

/** Names a function of a script. `line` and `column` count from 1, and are zero where unknown. */
export type ScriptNamer = (name: string, url: string, line: number, column: number) => Frame

export function frameOf(callFrame: CallFrame, script: ScriptNamer): Frame {
  const { functionName: name, url, scriptId, lineNumber, columnNumber } = callFrame
  if (url.startsWith('wasm://') || /^(\$|wasm-function\[)/.test(url.endsWith('.wasm') ? name : '')) {
    // The URL contains a hash of the module, which changes with every edit, so it is not part of the identity.
    return { symbol: name.replace(/^\$/, '') || ANONYMOUS, dso: '[JIT]', kind: 'wasm' }
  }
  if (url === '' && (lineNumber < 0 || (Number(scriptId) === 0 && !/^\w*$/.test(name)))) {
    return { symbol: name || UNKNOWN, dso: ENGINE, kind: 'builtin' }
  }
  return script(name, url, Math.max(0, lineNumber + 1), Math.max(0, columnNumber + 1))
}

export function isIdle({ functionName, url }: CallFrame): boolean {
  return functionName === '(idle)' && url === ''
}

export function isRoot({ functionName, url }: CallFrame): boolean {
  return functionName === '(root)' && url === ''
}
