import { UNKNOWN, type Frame } from '../../profile/model.js'
import { withoutSignature } from '../../symbols/cxx-signature.js'
import { demangle } from '../../symbols/demangle.js'
import { JIT, jitFrame } from '../../symbols/jit-name.js'
import { KERNEL, moduleName } from '../../symbols/kernel.js'
import { dsoName } from '../../symbols/native.js'
import type { ScriptResolver } from '../../symbols/script.js'

/** The dso that perf prints for a function that was inlined into the next frame. */
export const INLINED = 'inlined'

const GENERATED_CODE = /(^|\/)(perf-\d+\.map|jitted-\d+-\d+\.so)$|^\[JIT\]/
const KERNEL_IMAGE = /^(\[kernel\.|vmlinu[xz])/
const MODULE = /\.ko(\.\w+)?$/
const OFFSET = /\+0x[0-9a-f]+$/i
const LONGEST_SIGNATURE = 16_384

/**
 * Parses `ADDRESS SYMBOL+OFFSET (DSO)`, of which only the address is required. Returns its frames, outermost
 * first.
 */
export function parseFrames(text: string, scripts: ScriptResolver): Frame[] {
  const address = /^\S*/.exec(text)![0]
  const [label, path] = splitDso(text.slice(address.length))
  const symbol = label.trim().replace(OFFSET, '') || UNKNOWN
  if (GENERATED_CODE.test(path)) {
    if (symbol === UNKNOWN) return [{ symbol, dso: JIT, kind: 'unknown' }]
    const frame = jitFrame(symbol, scripts)
    // Java's perf-map-agent joins inlined methods with arrows.
    return frame.dso === JIT ? symbol.split('->').map((part) => jitFrame(part, scripts)) : [frame]
  }
  // Some builds of perf leave names mangled, and some keep their parameters.
  const plain = symbol.length > LONGEST_SIGNATURE ? symbol : withoutSignature(demangle(symbol))
  const dso = dsoName(path.replace(OFFSET, ''))
  if (KERNEL_IMAGE.test(dso)) return [{ symbol: plain, dso: KERNEL, kind: 'kernel' }]
  if (MODULE.test(dso)) return [{ symbol: plain, dso: moduleName(dso), kind: 'kernel' }]
  if (dso === UNKNOWN && plain === UNKNOWN) return [{ symbol: plain, dso, kind: 'unknown' }]
  const inKernel = /^ffff[0-9a-f]{12}$/i.test(address) && dso !== '[vsyscall]'
  return [{ symbol: plain, dso, kind: inKernel ? 'kernel' : 'native' }]
}

/** Splits off the final `(DSO)`. Both the symbol and the path may contain parentheses and spaces. */
function splitDso(text: string): [string, string] {
  if (text.endsWith(')')) {
    for (let at = text.length - 1, depth = 0; at > 0; at--) {
      if (text[at] === ')') depth++
      if (text[at] !== '(' || --depth > 0) continue
      if (/\s/.test(text[at - 1])) return [text.slice(0, at), text.slice(at + 1, -1)]
      break
    }
  }
  return [text, UNKNOWN]
}

/** Finds the frame in the heading of a sample with no call chain. It starts at the last 16-character hex column. */
export function frameInHeading(rest: string): string | undefined {
  const columns = [...rest.matchAll(/(?<= )(?=[ 0-9a-f]{16}(?: |$)) {0,15}[0-9a-f]{1,16}(?= |$)/gi)]
  const address = columns.findLast((column) => column[0].length === 16)
  if (address) return rest.slice(address.index).trim()
  return /^\s*[0-9a-f]+(\s|$)/i.test(rest) ? rest.trim() : undefined
}
