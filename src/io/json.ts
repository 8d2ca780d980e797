import type { Node, ParseError } from 'jsonc-parser'
import { HotdiffError } from '../errors.js'
import { schemaFault } from './schema.js'
import { readText } from './text.js'

interface JsonFileOptions {
  /** What the file is, for messages: `baseline`, `config`. */
  what: string
  /** A file name in schemas/, such as `baseline.schema.json`. */
  schema?: string
  /** Allow comments and trailing commas. */
  comments?: boolean
  /**
   * Called with the parsed value before the schema is checked. It may throw, for example to refuse a newer
   * version.
   */
  precheck?: (value: unknown) => void
  /** The sentence that ends a message about a faulty file. */
  advice?: string
}

const MAX_DEPTH = 500

/** Throws `not-found`, `unreadable`, `merge-conflict`, `bad-json` or `bad-schema`. */
export async function readJsonFile<T = unknown>(path: string, options: JsonFileOptions): Promise<T> {
  let guessed = false
  const text = await readText(path, () => (guessed = true))
  const fault = (code: string, problem: string, offset?: number, advice?: string): HotdiffError => {
    const where = offset === undefined ? path : `${path}:${positionOf(text, offset)}`
    const next = advice ?? options.advice ?? 'Correct the file.'
    return new HotdiffError(code, `The ${options.what} ${where} ${problem}. ${next}`)
  }

  const conflict = /^(<{7}|>{7})( |$)/m.exec(text)
  if (conflict) {
    const advice = 'Resolve the conflict by keeping one side.'
    throw fault('merge-conflict', 'has merge-conflict markers', conflict.index, advice)
  }
  if (text.startsWith('version https://git-lfs')) {
    throw fault('bad-json', 'is a Git LFS pointer', undefined, 'Run "git lfs pull".')
  }
  if (text.trim() === '') throw fault('bad-json', 'is empty')
  if (nestsTooDeeply(text)) throw fault('bad-json', `is nested more than ${MAX_DEPTH} levels deep`)

  const parsed = await parse(text, options.comments ?? false)
  if ('problem' in parsed) throw fault('bad-json', `is not valid JSON: ${parsed.problem}`, parsed.offset)
  const { value } = parsed
  if (guessed && /\P{ASCII}/u.test(JSON.stringify(value))) {
    const problem = 'is in a legacy code page, so its non-ASCII text is ambiguous'
    throw fault('bad-json', problem, text.search(/\P{ASCII}/u), 'Save it as UTF-8.')
  }

  options.precheck?.(value)
  const mismatch = options.schema === undefined ? undefined : await schemaFault(value, options.schema)
  if (mismatch) {
    throw fault('bad-schema', `is not valid: ${mismatch.message}`, await offsetOf(text, mismatch.path))
  }
  return value as T
}

type Parsed = { value: unknown } | { problem: string; offset: number }

async function parse(text: string, comments: boolean): Promise<Parsed> {
  try {
    return { value: JSON.parse(text) }
  } catch {
    // Fall back on a slower parser, which accepts comments and reports the position of an error.
  }
  const jsonc = await import('jsonc-parser')
  const errors: ParseError[] = []
  const value: unknown = jsonc.parse(text, errors, {
    allowTrailingComma: comments,
    disallowComments: !comments,
  })
  if (errors.length === 0) return { value }
  const { error, offset } = errors[0]
  if (offset >= text.trimEnd().length) return { problem: 'it ends too early', offset }
  const words = jsonc.printParseErrorCode(error).replace(/\B[A-Z]/g, ' $&')
  return { problem: `${words.toLowerCase()} at ${JSON.stringify(text.slice(offset, offset + 20))}`, offset }
}

/** Parsers and validators recurse and could overflow the stack, so the depth is checked first with a plain scan. */
function nestsTooDeeply(text: string): boolean {
  let depth = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    const char = text[at]
    if (char === '\n') quoted = false
    else if (char === '"') quoted = !quoted
    else if (quoted) at += char === '\\' ? 1 : 0
    else if (char === ']' || char === '}') depth = Math.max(0, depth - 1)
    else if ((char === '[' || char === '{') && ++depth > MAX_DEPTH) return true
  }
  return false
}

async function offsetOf(text: string, path: string[]): Promise<number | undefined> {
  const { parseTree, findNodeAtLocation } = await import('jsonc-parser')
  let node: Node | undefined = parseTree(text, [], { allowTrailingComma: true })
  for (const key of path) node &&= findNodeAtLocation(node, [node.type === 'array' ? Number(key) : key])
  return (node?.parent?.type === 'property' ? node.parent : node)?.offset
}

function positionOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/)
  return `${lines.length}:${lines.at(-1)!.length + 1}`
}
