const WORDS =
  'the quick order ships from our main warehouse when payments have cleared and labels printed'.split(' ')
const STOP_WORDS = new Set(['the', 'and', 'our', 'from'])

export const input = Array.from({ length: 120 }, (_, id) =>
  Array.from({ length: 40 }, (_, at) => WORDS[(id * 3 + at * at) % WORDS.length] + (at % 6 ? '' : id)).join(
    ' ',
  ),
)

function termsOf(text) {
  const terms = []
  for (const word of text.toLowerCase().split(/\W+/)) {
    if (!STOP_WORDS.has(word)) terms.push(word.endsWith('s') ? word.slice(0, -1) : word)
  }
  return terms
}

function countTerms(terms) {
  const counts = new Map()
  for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1)
  return counts
}

export function run(documents) {
  const index = new Map()
  documents.forEach((text, id) => {
    for (const [term, count] of countTerms(termsOf(text))) {
      if (!index.has(term)) index.set(term, [])
      index.get(term).push({ id, weight: 1 + Math.log(count) })
    }
  })
  return index
}
