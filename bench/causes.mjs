// Does a slowdown come with the right line and the right cause? docs/how/accuracy.md has the figures.
//
//   npm run bench:causes -- [--only TEXT] [--samplers perf,timer] [--rounds N]
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { compareCommands } from '../dist/src/index.js'
import { PROGRAMS } from './causes/programs.mjs'
import { writeSides } from './causes/sides.mjs'
import { median, rate } from './support/figures.mjs'
import { QUICK_START } from './support/project.mjs'

const text = (value) => ({ type: 'string', default: value })
const { values: flags } = parseArgs({
  options: { only: text(''), samplers: text('perf,timer'), rounds: text('2') },
})
const programs = Object.entries(PROGRAMS).filter(([name]) => new RegExp(flags.only).test(name))

async function trial(name, { text: source, cause, also }, sampler) {
  const folder = mkdtempSync(join(tmpdir(), 'hotdiff-causes-'))
  const { base, head, right } = writeSides(source, folder)
  const began = performance.now()
  const { verdict, ratio, suspects } = await compareCommands(base, head, { sampler, env: QUICK_START })
  const seconds = (performance.now() - began) / 1000
  rmSync(folder, { recursive: true })
  const [{ lines: [line] = [], causes = [], via = '' } = {}] = suspects
  const codes = suspects.flatMap((suspect) => suspect.causes ?? []).map(({ code }) => code)
  const outcome = {
    rightLine: right.includes(`${line?.file}:${line?.line}`),
    rightCause: [via, ...causes.map(({ code }) => code)].some((said) => cause.test(said)),
    wrongCause: codes.some((code) => !cause.test(code) && !also.includes(code)),
    seconds,
  }
  const misses = [
    !outcome.rightLine && `line is not ${right}`,
    !outcome.rightCause && 'no cause',
    outcome.wrongCause && 'wrong cause',
  ]
  const said = [
    verdict,
    ratio.toFixed(2),
    suspects[0]?.symbol,
    line?.line,
    via,
    ...codes,
    `${seconds.toFixed(1)} s`,
  ]
  console.error(
    `${sampler}, ${name}: ${said.filter(Boolean).join(', ')}  ${misses.filter(Boolean).join('; ').toUpperCase()}`,
  )
  return outcome
}

for (const sampler of flags.samplers.split(',')) {
  const done = []
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const [name, program] of programs) done.push(await trial(name, program, sampler))
  }
  console.log(
    `${sampler} sampler, ${programs.length} programs, a median of ${median(done.map(({ seconds }) => seconds)).toFixed(1)} s`,
  )
  console.log(`  the right line is first: ${rate(done, ({ rightLine }) => rightLine)}`)
  console.log(`  the right cause is stated: ${rate(done, ({ rightCause }) => rightCause)}`)
  console.log(`  a wrong cause is stated: ${rate(done, ({ wrongCause }) => wrongCause)}`)
}
