import { ANONYMOUS, ENGINE, type Frame } from '../profile/model.js'
import type { ScriptResolver } from './script.js'

/**
 * The dso of generated code that has no script. perf appends the process id, but then two runs would not
 * match.
 */
export const JIT = '[JIT]'

const V8_FUNCTION = /^(?:JS|LazyCompile|Function|InterpretedFunction|Script|Eval):(?:o?[*+]'?|[~^])?(.*)$/s
const V8_ENGINE = /^(Builtin|BytecodeHandler|Stub|Handler|RegExp|\w*IC):/
/**
 * A label from Bun's JavaScriptCore: a tier, a name and perhaps a hash of the function's text. It has no
 * file.
 */
const JSC_FUNCTION = /^(?:JSC-)?(Baseline|DFG|FTL|WasmBBQ|WasmOMG): (.*?)(?:#(?:\w{6}|<no-hash>))?$/s
const POSITION = /:(\d+)(?::(\d+))?$/
/** Both the name and the script may hold spaces, so the script is found by how it starts. */
const SCRIPT_START = /(?:^| )(?:\/|[A-Za-z]:\\|(?:file|node|https?|webpack[\w-]*):)/
const WASM_TIER = /(?:(?<=.)-\d+)?-(?:liftoff|turbofan)$/

/**
 * The function behind a label from a perf map or jitdump, such as `JS:*parse /app/x.js:3:9`. All compiler
 * tiers of a function give the same frame.
 */
export function jitFrame(label: string, scripts: Pick<ScriptResolver, 'frame'>): Frame {
  const text = V8_FUNCTION.exec(label)?.[1]
  if (text === undefined) {
    const [, tier, name] = JSC_FUNCTION.exec(label) ?? []
    if (tier?.startsWith('Wasm')) return { symbol: name.replace(/^\./, ''), dso: JIT, kind: 'wasm' }
    if (name !== undefined) return { symbol: name || ANONYMOUS, dso: JIT, kind: 'js' }
    if (V8_ENGINE.test(label)) return { symbol: label, dso: ENGINE, kind: 'builtin' }
    return { symbol: label, dso: JIT, kind: 'native' }
  }
  const position = POSITION.exec(text)
  if (!position && WASM_TIER.test(text))
    return { symbol: text.replace(WASM_TIER, '').replace(/^\$/, ''), dso: JIT, kind: 'wasm' }
  const rest = text.slice(0, position?.index)
  const start = rest.search(SCRIPT_START)
  const split = start >= 0 ? start : position ? Math.max(rest.lastIndexOf(' '), 0) : rest.length
  const [line, column] = [Number(position?.[1] ?? 0), Number(position?.[2] ?? 0)]
  return scripts.frame(rest.slice(0, split).trim(), rest.slice(split).trim(), line, column)
}
