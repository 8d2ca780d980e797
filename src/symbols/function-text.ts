// Finds a function's extent and context from its source text. It uses indentation and brackets rather than a
// parser, so it also works on TypeScript, JSX and most C.
import { basename } from 'node:path'
import type { Frame } from '../profile/model.js'

const LOOKS_BACK = { lines: 40, characters: 4000 }
const KEYWORD = /^(if|for|while|switch|catch|with|return|await|function|async|typeof|yield|else|do)$/
const HEADERS = [
  /\bfunction\s*\*?\s*([\w$]+)/,
  /([\w$]+)\s*(?::[^=]+)?=\s*(?:async\s*)?(?:function\b|(?:\([^()]*\)[^=()]*|[\w$]+\s*)=>|\($)/,
  /([\w$]+)\s*:\s*(?:async\s*)?(?:function\b|\([^()]*\)\s*=>)/,
  /^\s*(?:(?:static|async|get|set|public|private|protected|override)\s+)*\*?(#?[\w$]+)\s*(?:<[^(]*>)?\([^()]*\)[^(){}=]*\{/,
]

/** Where the function that starts at `line` ends. Lines count from 1. */
export function lastLineOf(lines: readonly string[], line: number): number {
  const depth = (lines[line - 1] ?? '').search(/\S/)
  let last = line
  for (let index = line; index < lines.length; index++) {
    const text = lines[index].trim()
    if (text === '' || /^(#\s*[a-z]+(\s|$)|\/\/)/.test(text)) continue
    const indent = lines[index].search(/\S/)
    if (indent > depth || /^\{$|^[)}\]>].*(\{|=>)$/.test(text)) last = index + 1
    else return indent === depth && /^[)}\]]/.test(text) ? index + 1 : last
  }
  return last
}

/** Whether this is the function that V8 makes of a file's top-level statements. */
export function isTopLevel({ kind, symbol, line, column = 1 }: Frame): boolean {
  return kind === 'js' && symbol.startsWith('(') && line === 1 && column === 1
}

/**
 * Describes an anonymous function by its context, such as the role `callback of filter` within `clientNames`.
 */
export function describeAnonymous(
  frame: Frame,
  lines: readonly string[],
): { role: string; within?: string } | undefined {
  const { file, line, column } = frame
  if (file === undefined || line === undefined || line > lines.length) return undefined
  if (isTopLevel(frame)) return { role: `top level of ${basename(file)}` }
  // If a compiler removed the brackets around a single parameter, the mapped position is inside those
  // brackets.
  const start = lines[line - 1].slice(0, (column ?? 1) - 1).replace(/(?<![\w$>])\($/, '')
  const before = [...lines.slice(Math.max(0, line - 1 - LOOKS_BACK.lines), line - 1), start].join('\n')
  const callee = calleeAround(before.slice(-LOOKS_BACK.characters))
  const within = enclosingName(lines, line, start)
  if (!callee && !within) return undefined
  return { role: callee ? `callback of ${callee}` : 'function', within }
}

/** The call whose arguments are still open at the end of this text. */
function calleeAround(text: string): string | undefined {
  for (let depth = 0, at = text.length - 1; at >= 0; at--) {
    if (')]}'.includes(text[at])) depth++
    else if ('([{'.includes(text[at]) && depth-- === 0) {
      const head = text[at] === '(' ? text.slice(Math.max(0, at - 120), at) : ''
      const [, made = '', name] = /(\bnew )?([\w$]+)(?:<[^()]*>)?$/.exec(head) ?? []
      return name && !KEYWORD.test(name) ? made + name : undefined
    }
  }
  return undefined
}

function enclosingName(lines: readonly string[], line: number, start: string): string | undefined {
  let depth = lines[line - 1].search(/\S/)
  let name = headerName(start)
  for (let index = line - 2; index >= 0 && depth > 0 && !name; index--) {
    const indent = lines[index].search(/\S/)
    // A header with one parameter on each line ends with a bracket at the header's own indentation.
    if (indent < 0 || indent >= depth || /^\s*[)}\]]/.test(lines[index])) continue
    depth = indent
    name = headerName(lines[index])
  }
  return name
}

function headerName(text: string): string | undefined {
  // A minified line holds too many functions to tell which one is meant.
  if (text.length > 300) return undefined
  return HEADERS.map((header) => header.exec(text)?.[1]).find((name) => name && !KEYWORD.test(name))
}
