// Translates the internal functions of V8 and Node into names that a JavaScript programmer knows, like
// `JSON.parse`.
import { UNKNOWN, type Frame } from '../../profile/model.js'
import { isGarbageCollector } from '../../profile/origin.js'

export const GARBAGE_COLLECTION = 'garbage collection'
export const PROPERTY_LOOKUPS = 'property lookups'

type Rule = [pattern: RegExp, name: string | ((...parts: string[]) => string)]

const lower = (word: string): string => word[0].toLowerCase() + word.slice(1)

/** The first matching rule wins. Most match a prefix, since V8 adds suffixes for element kinds and stages. */
const ENGINE: Rule[] = [
  [/^Json(Parse|Stringif)/, (job) => (job === 'Parse' ? 'JSON.parse' : 'JSON.stringify')],
  [/^(RegExpConstructor|RegExpInitializeAndCompile|RegExpPrototypeCompile)/, 'new RegExp'],
  [/^(RegExp(?!PrototypeTest|Replace|Split|Match)|CreateRegExpLiteral)/, 'regular expressions'],
  [/^RegExp(Replace|Split|Match)/, (method) => `String.prototype.${lower(method)}`],
  [/^(StringAdd|FlattenString)/, 'string concatenation'],
  [/^String(Equal|LessThan|GreaterThan|Compare)/, 'string comparison'],
  [/^String(IndexOf|Substring|Repeat|Split)/, (method) => `String.prototype.${lower(method)}`],
  [/^StringToLowerCase/, 'String.prototype.toLowerCase'],
  [/^(CloneObjectIC|CopyDataProperties|SetDataProperties)/, 'object spread'],
  [/^(IterableToList|IterableToFixedArray|CloneFastJSArray|\w+IteratorToList)/, 'array spread'],
  [/^DeleteProperty/, 'the delete operator'],
  [/^ForIn/, 'for…in'],
  [/^((Keyed)?(Load|Store|Has)IC|[GS]etProperty$|[GS]etKeyedProperty|HasProperty)/, PROPERTY_LOOKUPS],
  [/^(ArrayTimSort|ArrayPrototypeSort)/, 'Array.prototype.sort'],
  [/^ExtractFastJSArray/, 'Array.prototype.slice'],
  [
    /^Array(IndexOf|Includes|Map|Filter|ForEach|ReduceRight|Reduce|Some|Every|FindIndex|Find|Concat|Join|Shift|Unshift|Push|Splice)/,
    (method) => `Array.prototype.${lower(method)}`,
  ],
  [/^(FindOrderedHashMap|MapGrow)/, 'Map lookups'],
  [/^(FindOrderedHashSet|SetGrow)/, 'Set lookups'],
  [/^(Error(Constructor|CaptureStackTrace))/, 'new Error'],
  [/^(Throw$|ReThrow|UnwindAndFindExceptionHandler)/, 'throw'],
  [
    /^(AsyncFunction|AsyncGenerator|RunMicrotasks|(Fulfill|Resolve|Reject)Promise|PerformPromiseThen)/,
    'promises and await',
  ],
  [/^(Generator|ResumeGenerator|CreateGeneratorObject)/, 'generators'],
  [/^Proxy(?!Constructor)/, 'Proxy traps'],
  [/^BigInt(?!Constructor|Prototype)/, 'BigInt arithmetic'],
  [/^(NumberToString|ToString$|IntToDecimal)/, 'conversion to string'],
  [/^(StringToNumber|NonNumberToNumber)/, 'conversion to number'],
  [/^(DateTimeFormat|NumberFormat|Collator|PluralRules|Segmenter)Constructor/, (type) => `new Intl.${type}`],
  [
    /^(DateTimeFormat|NumberFormat|Collator)(?:Internal|Prototype)([A-Z][a-z]+)/,
    (type, method) => `Intl.${type}.prototype.${lower(method)}`,
  ],
  [/^StringFastLocaleCompare/, 'String.prototype.localeCompare'],
  [/^(\w+?)Prototype([A-Z]\w*?)(Fast|Intl|Lazy)?$/, (type, method) => `${type}.prototype.${lower(method)}`],
  [
    /^(Array|Object|Reflect|Math|Number|Date|Promise)(From|Keys|Values|Entries|FromEntries|Assign|Freeze|Create|DefineProperty|Now|Parse|All|Random|Pow|Hypot|ParseInt|ParseFloat)$/,
    (type, method) => `${type}.${lower(method)}`,
  ],
  [/^([A-Z][A-Za-z]+)Constructor$/, (type) => `new ${type}`],
  [/^Global(Eval|(?:En|De)codeURI(?:Component)?)$/, lower],
]
const ENGINE_PREFIX = /^(v8::internal::((Builtin|Runtime)_(Impl_)?)?|Builtins_)/

/** Node's classes and globals, which its internal modules define. */
const NODE_GLOBAL =
  /^(URL|URLSearchParams|structuredClone|TextEncoder|TextDecoder|AbortController|Hash|Hmac)$/

/**
 * The name of what a function called, given the frames below it, outermost first. If it called a library,
 * `library` is that library's frame.
 */
export function plainName(
  below: readonly Frame[],
  isScript: boolean,
): { name: string; library?: Frame } | undefined {
  if (below.some(isGarbageCollector)) return { name: GARBAGE_COLLECTION }
  const script = below.find(({ kind }) => kind === 'js' || kind === 'wasm')
  if (script && !script.dso.startsWith('node:')) return { name: script.symbol, library: script }
  if (script) return { name: nodeName(script) }
  for (const { symbol, dso } of below) {
    if (symbol === UNKNOWN) continue
    // Native names are kept for a native caller, and for an addon, since the user knows those.
    const name = !isScript || dso.endsWith('.node') ? symbol : engineName(symbol)
    if (name) return { name }
  }
  return undefined
}

function engineName(symbol: string): string | undefined {
  const bare = symbol.replace(ENGINE_PREFIX, '').replace(/[(<].*/, '')
  for (const [pattern, name] of ENGINE) {
    const match = pattern.exec(bare)
    if (match) return typeof name === 'string' ? name : name(...match.slice(1))
  }
  return undefined
}

function nodeName({ symbol, dso }: Frame): string {
  if (dso.startsWith('node:internal/modules/')) return 'loading modules'
  if (NODE_GLOBAL.test(symbol)) return /^[A-Z]/.test(symbol) ? `new ${symbol}` : symbol
  const module = /^node:(?:internal\/)?(\w+)/.exec(dso)![1]
  const name = symbol.split('.').at(-1)!
  if (!/^[\w$]+$/.test(name)) return `Node's ${module} module`
  return /^[A-Z]/.test(name) ? `new ${module}.${name}` : `${module === 'buffer' ? 'Buffer' : module}.${name}`
}
