// Pairs of published versions. Nobody knows their true difference, so verdicts are held against each
// other and against a long reference measurement.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { percent, rate, table } from '../support/figures.mjs'
import { verdictOf } from '../support/verdicts.mjs'
import { longRun } from './reference.mjs'
import { makeCopy } from './subjects.mjs'

const Z_99 = 2.576

/** For each library, the npm alias of an older version, and its file. */
const OLDER = {
  acorn: ['acorn-8.8', 'dist/acorn.js'],
  'js-yaml': ['js-yaml-4.1', 'dist/js-yaml.js'],
  marked: ['marked-12', 'lib/marked.umd.js'],
}

const versionOf = (name) =>
  JSON.parse(
    readFileSync(fileURLToPath(new URL(`../../node_modules/${name}/package.json`, import.meta.url)), 'utf8'),
  ).version

export async function versionSubjects(folder, pairs) {
  const subjects = []
  for (const [library, [alias, path]] of Object.entries(OLDER)) {
    const saved = join(folder, `${alias}.json`)
    if (!existsSync(saved)) {
      const base = makeCopy(library, join(folder, `${alias}-old`), { file: `node_modules/${alias}/${path}` })
      const twin = makeCopy(library, join(folder, `${alias}-new`))
      const subject = `${library} ${versionOf(alias)} to ${versionOf(library)}`
      const reference = await longRun(base, twin, pairs, { inTurn: true })
      writeFileSync(saved, JSON.stringify({ subject, base, twin, reference, slowed: [] }))
    }
    subjects.push(JSON.parse(readFileSync(saved, 'utf8')))
  }
  return subjects
}

export function versionSummary(subjects, trials) {
  const rows = subjects.map(({ subject, reference: { size, error } }) => {
    const own = trials.filter((trial) => trial.subject === subject)
    const [low, high] = [1 + size - Z_99 * error, 1 + size + Z_99 * error]
    const expected = verdictOf(1 + size, [low, high])
    const countOf = (verdict) => own.filter((trial) => trial.verdict === verdict).length
    const [commonest = ''] = own.map(({ verdict }) => verdict).sort((a, b) => countOf(b) - countOf(a))
    return [
      subject,
      `${percent(size)} ± ${(100 * error).toFixed(1)}, ${expected}`,
      `${commonest}: ${rate(own, ({ verdict }) => verdict === commonest)}`,
      expected === 'inconclusive' ? '' : rate(own, ({ verdict }) => verdict === expected),
      rate(own, ({ interval }) => interval && interval[0] <= high && interval[1] >= low),
    ]
  })
  return table(
    [
      'Versions',
      'Reference, in turn',
      'Commonest verdict',
      "The reference's verdict",
      '99% intervals overlap',
    ],
    rows,
  )
}
