// Cleans up the names of printed results. A name must be the same in every run, or the two sides cannot be
// matched.
import { quantitiesIn } from './quantities.js'
import type { Finding } from './finding.js'

/** The source of a regular expression for the labels of secondary numbers, such as a minimum or a margin. */
export const SIDE_LABEL = String.raw`min(?:imum)?|max(?:imum)?|p\d{2,3}(?:\.\d+)?|sd|std ?dev|margin|rme`
export const MAIN_LABEL = 'avg|average|mean|med|median'

const RANK = /^(?:#\d+[.:)]?|\d+[.)]|\d+(?:st|nd|rd|th)[.:]?|\[\d+(?:\/\d+)?\])\s+/
const CLOCK = /^\[?(?:\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d[\d.]*Z?\]?\s+/
const PLACE = /[([](?:fastest|slowest)[)\]]/gi
const ORNAMENT = /[\s\p{So}\ufe0f·•…›»→|:=*~,.>–—-]/u
const CHATTER = new RegExp(
  String.raw`^\s*(?:[>$] |npm |yarn run |done in |progress\b|finished \d|all benchmarks completed)` +
    String.raw`|^\W*(?:cpu|clk|processor)\b.*\d ?[GM]Hz|\d ?GHz` +
    String.raw`|^\W*(?:the )?(?:fastest|slowest|winner)(?: \w+)?(?: is| was| are|:)` +
    String.raw`|^\W*[\d.,]+ ?(?:x|×|%|times) (?:faster|slower)`,
  'i',
)

/** Whether a line is a banner, progress or a summary. Such a line is neither a result nor a heading. */
export function isChatter(text: string): boolean {
  return CHATTER.test(text)
}

/** Removes padding, bullets, bars, timestamps and ranks from a name. */
export function tidyName(text: string): string {
  const bare = trimmed(text.replace(PLACE, '').replace(/\s+/g, ' '))
  return trimmed(bare.replace(CLOCK, '').replace(RANK, '')).replace(/^(['"`])([^'"`]*)\1$/, '$2')
}

function trimmed(text: string): string {
  const letters = [...text]
  const first = letters.findIndex((letter) => !ORNAMENT.test(letter))
  const last = letters.findLastIndex((letter) => !ORNAMENT.test(letter) && !'(['.includes(letter))
  // Keep a single leading dot, as in the name ".map".
  const dot = letters[first - 1] === '.' && letters[first - 2] !== '.' ? '.' : ''
  return last < 0 ? '' : dot + letters.slice(first, last + 1).join('')
}

/** The line as a heading for the results below it. Undefined if its text could differ in the next run. */
export function headingIn(text: string): string | undefined {
  if (isChatter(text) || !/\p{L}/u.test(text)) return undefined
  if (/\d ?%|\d:\d\d|\b(?:faster|slower|fastest|slowest)\b/i.test(text) || quantitiesIn(text).length > 0) {
    return undefined
  }
  return tidyName(text.replace(/^\s*#+ /, '')).replace(/^Running "(.*)" suite$/, '$1')
}

export function uniqueNames(findings: readonly Finding[]): string[] {
  const headings = new Map<string, Set<string>>()
  for (const { name, heading } of findings) headings.set(name, (headings.get(name) ?? new Set()).add(heading))
  const counts = new Map<string, number>()
  const taken = new Set<string>()
  return findings.map(({ name, heading }) => {
    const needsHeading = name === '' || headings.get(name)!.size > 1
    const stem = [needsHeading ? heading : '', name].filter(Boolean).join(' > ') || 'benchmark'
    let count = counts.get(stem) ?? 1
    let unique = stem
    while (taken.has(unique)) unique = `${stem} (${++count})`
    counts.set(stem, count)
    taken.add(unique)
    return unique
  })
}
