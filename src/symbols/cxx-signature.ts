const QUALIFIERS = /( (const|volatile|restrict|&&|&))+$/
/** Matches an operator's name, whose brackets and spaces must not be parsed as part of the signature. */
const OPERATOR = /\boperator(<=>|<<=?|>>=?|->\*?|[<>]=?|\(\)|\[\]|"" | (new|delete)(\[\])?)( (?=<))?/g

/** Cuts the return type, parameters and qualifiers from a demangled C++ function. */
export function withoutSignature(signature: string): string {
  const text = signature.replace(QUALIFIERS, '')
  const masked = text.replace(OPERATOR, (operator) => '_'.repeat(operator.length))
  if (!masked.endsWith(')')) return signature
  const open = openingOf(masked, masked.length - 1)
  if (open <= 0) return signature
  // A function that returns a function pointer reads `void (*name(int))(char)`.
  if (masked[open - 1] === ')') {
    const inner = text.slice(openingOf(masked, open - 1) + 1, open - 1)
    return withoutSignature(inner.replace(/^[*&]+/, ''))
  }
  return text.slice(nameStart(masked, open), open)
}

function openingOf(text: string, close: number): number {
  let depth = 0
  for (let at = close; at >= 0; at--) {
    if (text[at] === ')') depth++
    else if (text[at] === '(' && --depth === 0) return at
  }
  return -1
}

/** Only templates have a return type. It ends at the last space outside all brackets. */
function nameStart(text: string, end: number): number {
  if (text[end - 1] !== '>') return 0
  const conversion = text.lastIndexOf('::operator ', end)
  let depth = 0
  for (let at = end - 1; at > 0; at--) {
    const char = text[at]
    if (char === ')') at = openingOf(text, at)
    else if (char === '>' || char === '}' || char === ']') depth++
    else if (char === '<' || char === '{' || char === '[') depth--
    else if (char === ' ' && depth === 0) {
      if (conversion >= 0 && at === conversion + '::operator'.length) return 0
      // The qualifier of an enclosing function, as in `f() const::{lambda()#1}`.
      if (!/^( (const|volatile|&&|&))+::/.test(text.slice(at, at + 24))) return at + 1
    }
  }
  return 0
}
