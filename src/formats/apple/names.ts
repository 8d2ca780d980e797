import { UNKNOWN, type Frame } from '../../profile/model.js'
import { withoutSignature } from '../../symbols/cxx-signature.js'
import { demangle } from '../../symbols/demangle.js'

const RUST_PATH = /^[\w$.:]+::h[0-9a-f]{16}$/
const LONGEST_SIGNATURE = 16_384

/** Makes a frame. One with no symbol is named by its offset in the image, which is the same in every run. */
export function appleFrame(
  symbol: string | undefined,
  image: string | undefined,
  offset: bigint | undefined,
  kernel = false,
): Frame {
  const name = symbol ? plainName(symbol) : offset === undefined ? UNKNOWN : `0x${offset.toString(16)}`
  return {
    symbol: name,
    dso: image ?? UNKNOWN,
    kind: kernel ? 'kernel' : image || symbol ? 'native' : 'unknown',
  }
}

/** Spells C++ and Rust names as the other readers do. Swift names keep their argument labels in parentheses. */
function plainName(symbol: string): string {
  if (symbol.length > LONGEST_SIGNATURE) return symbol
  const name = symbol.replace(/ \(\.[\w.]+\)$/, '')
  // Apple's tools undo only the outer layer of Rust's mangling. The demangler needs it, so it is put back.
  if (RUST_PATH.test(name)) {
    const mangled = `_ZN${name
      .split('::')
      .map((part) => part.length + part)
      .join('')}E`
    const plain = demangle(mangled)
    return plain === mangled ? name : plain
  }
  const isCxx =
    /^[^(]*::|^\(anonymous namespace\)::/.test(name) && !/thunk to |^invocation function /.test(name)
  return isCxx ? withoutSignature(name) : demangle(name)
}

/** The `Key: value` on a header line. */
export function keyAndValue(line: string): [string, string] | undefined {
  const colon = line.search(/:(\s|$)/)
  return colon > 0 && /^[a-z]/i.test(line) ? [line.slice(0, colon), line.slice(colon + 1).trim()] : undefined
}

/** Converts an interval such as `10ms` or `1 millisecond` to nanoseconds. */
export function intervalOf(amount: string, unit: string): number {
  const lower = unit.toLowerCase()
  const scale = /^(ms|milli)/.test(lower) ? 1e6 : /^([uµμ]s|micro)/.test(lower) ? 1e3 : 1e9
  return Math.round(Number(amount.replace(',', '.')) * scale)
}
