import fc from 'fast-check'
import { marked } from 'marked'
import { expect, test } from 'vitest'
import { diffMarkdown, reportMarkdown } from '../../reporters/markdown/profiles.js'
import { resultsMarkdown } from '../../reporters/markdown/verdicts.js'
import { diff } from '../../src/analyze/diff.js'
import { report } from '../../src/analyze/report.js'
import { comparisonOf, HOSTILE, profileOf, SAME } from '../support/made.js'

function everywhere(name: string) {
  const suspects = [
    {
      ...comparisonOf().suspects[0],
      symbol: name,
      file: name,
      via: name,
      path: [name, name],
      source: [name, name],
      label: name,
      causes: [{ code: 'x', message: name }],
      diff: [{ mark: '+' as const, line: 1, text: name }],
    },
  ]
  const result = comparisonOf({
    name,
    suspects,
    gains: suspects,
    head: { label: name, cost: 1 },
    warnings: [{ code: 'x', message: name }],
  })
  const profile = { ...profileOf({ [`x${name.replaceAll(';', '')}`]: 1 }, { command: [name] }), event: name }
  return [
    resultsMarkdown({ results: [result] }),
    resultsMarkdown({ results: [result, result] }),
    reportMarkdown(report(profile)),
    diffMarkdown(diff(profile, profile), { names: [name, name] }),
  ].join('\n')
}

/** The page as a GitHub-flavoured parser makes it, without what is shown as code. */
const outsideCode = (markdown: string) =>
  marked.parse(markdown, { async: false }).replace(/<code[^>]*>[^]*?<\/code>/g, '')
const tags = (html: string) => html.match(/<[^>]*>/g)

test("users' text adds no markup, link, mention or reference", () => {
  const expected = tags(outsideCode(everywhere('plain')))
  const pieces = fc.constantFrom(
    ...HOSTILE,
    ...'`|\\*_~<>[]()!#@$:&-+ \n\ta1',
    '```',
    'a.com',
    '&commat;',
    'x@y.org',
  )
  const property = fc.property(fc.array(pieces, { minLength: 1 }), (parts) => {
    const html = outsideCode(everywhere(parts.join('')))
    expect(tags(html)).toEqual(expected)
    expect(html.replaceAll('&#39;', '')).not.toMatch(/[@#$`]|GH-\d|:\w+:|www\./)
  })
  fc.assert(property, { seed: 4, numRuns: 200, examples: HOSTILE.map((name) => [[name]] as [string[]]) })
})

test('the worst comes first and keeps its suspects, within any limit', () => {
  const results = Array.from({ length: 400 }, (_, at) =>
    comparisonOf({ name: `größe ${at}`, ...(at % 2 ? {} : SAME) }),
  )
  results.push(comparisonOf({ name: 'worst', ratio: 2 }))
  for (const maxBytes of [0, 10, 200, 1000, 4000, 65_536]) {
    expect(Buffer.byteLength(resultsMarkdown({ results }, { maxBytes }))).toBeLessThanOrEqual(maxBytes)
  }
  expect(resultsMarkdown({ results }, { maxBytes: 4000 })).toMatch(
    /^## .* 201 of 401 [^]*### `worst`[^]*`parseRow`[^]*Left out to fit: \d+ rows/,
  )
  expect(resultsMarkdown({ results })).not.toContain('Left out')
})
