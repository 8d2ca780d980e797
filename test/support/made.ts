import { ProfileBuilder } from '../../src/profile/builder.js'
import type { ProfileInfo } from '../../src/profile/model.js'
import { withProfiles, type Comparison } from '../../src/verdict/result.js'

/** Costs by stack, `main;parse`. A frame is `name`, `name@file` or `name@file:line`. */
export function profileOf(costs: Record<string, number>, info: ProfileInfo = {}, unit = 'nanoseconds') {
  const builder = new ProfileBuilder('cpu-clock', unit)
  Object.assign(builder.info, info)
  const frame = (text: string) => {
    const [, symbol, file = 'app.js', line] = /^(.*?)(?:@([\w/:]+\.js)(?::(\d+))?)?$/s.exec(text)!
    return builder.frame({ symbol, dso: file, file, kind: 'js', line: line ? Number(line) : undefined })
  }
  for (const [stack, cost] of Object.entries(costs)) {
    builder.sample(builder.stackOf(stack === '' ? [] : stack.split(';').map(frame)), cost)
  }
  return builder.build()
}

/** A benchmark that is 10% slower, unless `changes` say otherwise. */
export function comparisonOf({ profiles, ...changes }: Partial<Comparison> = {}): Comparison {
  const comparison: Comparison = {
    name: 'parse',
    verdict: 'slower',
    basis: changes.method === 'baseline' ? 'stored' : 'measured',
    ratio: 1.1,
    interval: [1.08, 1.12],
    pairs: 4,
    suspects: [
      {
        symbol: 'parseRow',
        dso: 'src/rows.js',
        file: 'src/rows.js',
        line: 12,
        change: 0.095,
        base: 20e6,
        head: 29.5e6,
        significant: true,
        path: ['main', 'parse', 'parseRow'],
        touched: true,
        source: ['function parseRow(line) {', '  return line.split(/,/)', '}'],
      },
    ],
    warnings: [],
    method: 'concurrent',
    metric: 'cpu',
    unit: 'nanoseconds',
    threshold: 0.03,
    confidence: 0.99,
    detectable: 0.04,
    sampler: 'perf',
    base: { label: 'main', cost: 100e6 },
    head: { label: 'working tree', cost: 110e6 },
    observations: [1.09, 1.11, 1.095, 1.105].map((ratio, at) => ({
      base: 98e6 + at * 1e6,
      head: (98e6 + at * 1e6) * ratio,
    })),
    ...changes,
  }
  return withProfiles(comparison, profiles)
}

export const SAME: Partial<Comparison> = {
  verdict: 'same',
  ratio: 1.002,
  interval: [0.99, 1.014],
  suspects: [],
}

export const UNREACHED: Partial<Comparison> = {
  verdict: 'same',
  basis: 'unreached',
  ratio: 1,
  interval: [1, 1],
  pairs: 0,
  detectable: 0,
  suspects: [],
  observations: [],
  head: { label: 'working tree', cost: 100e6 },
}

/** Names that would be markup, a mention or a terminal command if they were not kept as text. */
export const HOSTILE = [
  '</script><script>document.title="owned"</script>',
  '<img src=x onerror="document.title=`owned`">',
  '"><svg onload=document.title=1>',
  '@team #12 GH-3 :smile: www.example.invalid',
  '` [x](http://example.invalid) `` **b** | c \\| d \\',
  'a\n\n# heading\r\n```\n<b>',
  '\x1b[2J\x9b\u202e\0 {{7}} $& <!--',
  '__proto__',
]
