// Evaluates the C expressions in a tracepoint's `print fmt`. Unsupported syntax throws a plain error.
import { integerOf, stringOf, valueOf, type TraceField } from './fields.js'

export type Value = bigint | string | Buffer | Value[]
export type Expression = (raw: Buffer) => Value

const TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)'|REC->\w+|\w+|<<|>>|[<>=!]=|&&|\|\||\S/g
const TYPE_WORD = /^(unsigned|signed|const|struct|enum|void|char|short|int|long|bool|_*[us]\d+|\w+_t)$/

/** The binary operators, from the lowest precedence to the highest. */
const OPERATORS: Record<string, (a: bigint, b: bigint) => bigint | boolean>[] = [
  { '||': (a, b) => a !== 0n || b !== 0n },
  { '&&': (a, b) => a !== 0n && b !== 0n },
  { '|': (a, b) => a | b },
  { '^': (a, b) => a ^ b },
  { '&': (a, b) => a & b },
  { '==': (a, b) => a === b, '!=': (a, b) => a !== b },
  { '<': (a, b) => a < b, '>': (a, b) => a > b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b },
  { '<<': (a, b) => a << (b & 63n), '>>': (a, b) => a >> (b & 63n) },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / b, '%': (a, b) => a % b },
]
const UNARY: Record<string, (value: bigint) => bigint> = {
  '-': (value) => -value,
  '+': (value) => value,
  '~': (value) => ~value,
  '!': (value) => BigInt(value === 0n),
}

const hex = (value: bigint): string => `0x${BigInt.asUintN(64, value).toString(16)}`
/** The pairs of a value and its name. Pairs whose value is a macro that the kernel left unexpanded are dropped. */
const namesOf = (pairs: Value[]): [bigint, string][] =>
  (pairs as [bigint, string][]).filter(([key, name]) => typeof key === 'bigint' && typeof name === 'string')
const hexBytes = ([bytes, length]: Value[]): string =>
  (bytes as Buffer).toString('hex', 0, Number(numberOf(length)))

const FUNCTIONS: Record<string, (args: Value[]) => Value> = {
  __get_str: ([bytes]) => stringOf(bytes as Buffer),
  __get_rel_str: ([bytes]) => stringOf(bytes as Buffer),
  __get_dynamic_array: ([bytes]) => bytes,
  __get_dynamic_array_len: ([bytes]) => BigInt((bytes as Buffer).length),
  __builtin_expect: ([value]) => value,
  __print_hex: (args) => hexBytes(args).replace(/..(?=.)/g, '$& '),
  __print_hex_str: hexBytes,
  __print_symbolic: ([value, ...pairs]) =>
    namesOf(pairs).find(([key]) => hex(key) === hex(numberOf(value)))?.[1] ?? hex(numberOf(value)),
  __print_flags([value, separator, ...pairs]) {
    let rest = numberOf(value)
    const names: string[] = []
    for (const [bits, name] of namesOf(pairs)) {
      if (bits <= 0n || (rest & bits) !== bits) continue
      names.push(name)
      rest &= ~bits
    }
    return [...names, ...(rest ? [hex(rest)] : [])].join(String(separator))
  },
}

export function numberOf(value: Value): bigint {
  if (typeof value !== 'bigint') throw new Error('not a number')
  return value
}

/** Compiles a list of expressions with commas between them. */
export function compileList(text: string, fields: readonly TraceField[]): Expression[] {
  const tokens: string[] = text.match(TOKEN) ?? []
  let at = 0
  const accept = (token: string): boolean => tokens[at] === token && ++at > 0
  const expect = (token: string): void => {
    if (!accept(token)) throw new Error(`${token} is missing`)
  }

  function list(end: string | undefined): Expression[] {
    const items: Expression[] = []
    while (tokens[at] !== end) {
      items.push(conditional())
      if (tokens[at] !== end) expect(',')
    }
    at++
    return items
  }

  function conditional(): Expression {
    const test = binary(0)
    if (!accept('?')) return test
    const yes = conditional()
    expect(':')
    const no = conditional()
    return (raw) => (test(raw) === 0n ? no : yes)(raw)
  }

  function binary(level: number): Expression {
    if (level === OPERATORS.length) return unary()
    let result = binary(level + 1)
    while (Object.hasOwn(OPERATORS[level], tokens[at])) {
      const [left, apply, right] = [result, OPERATORS[level][tokens[at++]], binary(level + 1)]
      result = (raw) => {
        const [a, b] = [left(raw), right(raw)]
        // An unexpanded macro gives an empty value and no error, since the other entries of its table may be
        // usable.
        return typeof a === 'bigint' && typeof b === 'bigint' ? BigInt.asIntN(65, BigInt(apply(a, b))) : []
      }
    }
    return result
  }

  function unary(): Expression {
    if (Object.hasOwn(UNARY, tokens[at])) {
      const [apply, operand] = [UNARY[tokens[at++]], unary()]
      return (raw) => apply(numberOf(operand(raw)))
    }
    if (tokens[at] !== '(' || !TYPE_WORD.test(tokens[at + 1])) return primary()
    const type = tokens.slice(at + 1, tokens.indexOf(')', at))
    at += type.length + 2
    return cast(type.join(' '), unary())
  }

  function primary(): Expression {
    const token = tokens[at++] ?? ''
    if (token === '(') return list(')')[0]
    if (token === '{') {
      const items = list('}')
      return (raw) => items.map((item) => item(raw))
    }
    if (/^["'\d]/.test(token)) {
      let value = literal(token)
      while (tokens[at]?.startsWith('"')) value = `${value}${literal(tokens[at++])}`
      return () => value
    }
    if (!/^\w/.test(token)) throw new Error(`${token} is out of place`)
    if (accept('(')) {
      if (!Object.hasOwn(FUNCTIONS, token)) throw new Error(`${token} is the kernel's own`)
      const args = list(')')
      return (raw) => FUNCTIONS[token](args.map((arg) => arg(raw)))
    }
    const field = fields.find(({ name }) => name === token.replace('REC->', ''))
    if (!field) return () => []
    if (!accept('[')) return (raw) => valueOf(field, raw)
    const [[index], size] = [list(']'), field.size / (field.length || field.size)]
    return (raw) => {
      const start = size * Number(numberOf(index(raw)))
      return integerOf((valueOf(field, raw) as Buffer).subarray(start, start + size), field.signed)
    }
  }

  return list(undefined)
}

function literal(token: string): bigint | string {
  if (/^\d/.test(token)) return BigInt(token.replace(/[ul]+$/i, '').replace(/^0(?=\d)/, '0o'))
  const text = token
    .slice(1, -1)
    .replace(/\\(.)/g, (_, letter: string) => ({ n: ' ', t: ' ' })[letter] ?? letter)
  return token[0] === '"' ? text : BigInt(text.charCodeAt(0))
}

function cast(type: string, operand: Expression): Expression {
  const named = /long|\*/.test(type) ? 64 : /short/.test(type) ? 16 : /char/.test(type) ? 8 : undefined
  const bits = named ?? Math.min(64, Number(/\d+/.exec(type)?.[0] ?? (/\bint\b|signed/.test(type) ? 32 : 64)))
  const wrap = /unsigned|\b_*u\w*\d/.test(type) ? BigInt.asUintN : BigInt.asIntN
  return (raw) => {
    const value = operand(raw)
    return typeof value === 'bigint' ? wrap(bits, value) : value
  }
}
