// Source text for ordinary small functions, each of which can be slowed by a known share.

/** `input` is an expression of the size `n`. `body` leaves its outcome in `result`. */
const KINDS = {
  titleCase: {
    input: `Array.from({ length: n }, (_, i) => 'word' + i).join(' ')`,
    body: `result = ''; for (const word of input.split(' ')) result += word[0].toUpperCase() + word.slice(1)`,
  },
  findDates: {
    input: `'shipped on 2024-03-15 to a customer; '.repeat(n)`,
    body: String.raw`result = 0; for (const match of input.matchAll(/(\d{4})-(\d\d)-(\d\d)/g)) result += Number(match[2])`,
  },
  countKeys: {
    input: `Array.from({ length: 4 * n }, (_, i) => 'key' + ((i * 7919) % n))`,
    body: `result = new Map(); for (const key of input) result.set(key, (result.get(key) ?? 0) + 1)`,
  },
  sortNumbers: {
    input: `Array.from({ length: 4 * n }, (_, i) => (i * 7919) % 1009)`,
    body: `result = Float64Array.from(input).sort()`,
  },
  copyJson: {
    input: `Array.from({ length: n }, (_, id) => ({ id, name: 'item ' + id, tags: ['a', 'b'] }))`,
    body: `result = JSON.parse(JSON.stringify(input))`,
  },
  hashText: {
    input: `'ten green bottles '.repeat(n)`,
    body: `result = 0; for (let i = 0; i < input.length; i++) result = (Math.imul(result, 31) + input.charCodeAt(i)) | 0`,
  },
  sumRoots: {
    input: `Float64Array.from({ length: 8 * n }, (_, i) => i)`,
    body: `result = 0; for (let i = 0; i < input.length; i++) result += Math.sqrt(input[i])`,
  },
  buildRows: {
    input: `Array.from({ length: 4 * n }, (_, i) => i)`,
    body: `result = []; for (const id of input) result.push({ id, pair: [id, id + 0.5], label: 'row ' + id })`,
  },
  escapeHtml: {
    input: `'<b>fish & chips</b> '.repeat(n)`,
    body: `result = input.replaceAll('&', '&amp;').replaceAll('<', '&lt;')`,
  },
  awaitEach: {
    isAsync: true,
    input: `Array.from({ length: n }, (_, i) => i)`,
    body: `result = 0; for (const item of input) result += await item`,
  },
}

export const KIND_NAMES = Object.keys(KINDS)

/** The function at this place of an endless list that goes through the kinds, and then through sizes. */
export function functionAt(index) {
  const kind = KIND_NAMES[index % KIND_NAMES.length]
  const size = [20, 60, 200, 600][Math.floor(index / KIND_NAMES.length) % 4]
  return { ...KINDS[kind], name: `${kind}${index}`, size }
}

/**
 * An ES module with each function and its input. The one named `slowed` does its work twice on `share` of
 * its calls. The others keep the same accounts with a share of 0, so that only the work differs.
 */
export function libraryOf(functions, slowed, share = 0) {
  const sourceOf = ({ name, isAsync, input, body, size }) => `
export const ${name}Input = ((n) => ${input})(${size})
let ${name}Owed = 0
export ${isAsync ? 'async ' : ''}function ${name}(input) {
  let result
  for (${name}Owed += ${Math.round(100 * (1 + (name === slowed ? share : 0)))}; ${name}Owed >= 100; ${name}Owed -= 100) {
    ${body}
  }
  return result
}
`
  return functions.map(sourceOf).join('')
}
