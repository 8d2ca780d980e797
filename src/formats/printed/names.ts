// Names must be the same in every run, or the two sides cannot be matched.
import { figuresIn } from './figures.js'
import type { Finding } from './finding.js'

/** Source of a pattern for the labels of figures that are not the main one. */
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

/** Banners, progress and summaries, which neither are results nor head them. */
export function isChatter(text: string): boolean {
  return CHATTER.test(text)
}

/** Without padding, bullets, bars and ranks. */
export function tidyName(text: string): string {
  const bare = trimmed(text.replace(PLACE, '').replace(/\s+/g, ' '))
  return trimmed(bare.replace(CLOCK, '').replace(RANK, '')).replace(/^(['"`])([^'"`]*)\1$/, '$2')
}

function trimmed(text: string): string {
  const letters = [...text]
  const first = letters.findIndex((letter) => !ORNAMENT.test(letter))
  const last = letters.findLastIndex((letter) => !ORNAMENT.test(letter) && !'(['.includes(letter))
  // One dot belongs to a name such as ".map".
  const dot = letters[first - 1] === '.' && letters[first - 2] !== '.' ? '.' : ''
  return last < 0 ? '' : dot + letters.slice(first, last + 1).join('')
}

/** What the line would be called as a heading. Undefined if it could differ in the next run. */
export function headingIn(text: string): string | undefined {
  if (isChatter(text) || !/\p{L}/u.test(text)) return undefined
  if (/\d ?%|\d:\d\d|\b(?:faster|slower|fastest|slowest)\b/i.test(text) || figuresIn(text).length > 0) {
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
