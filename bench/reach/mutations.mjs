// Slows generated projects in many ways, and checks that the slowed case is never skipped.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { rate, table } from '../support/figures.mjs'
import { QUICK_START } from '../support/project.mjs'
import { byReach } from './ask-reach.mjs'
import { chooseMutations, quickPart } from './choose.mjs'
import { bySteps } from './count-steps.mjs'
import { makeMutant } from './mutant.mjs'

const isControl = ({ kind }) => kind === 'control'
const isNoticed = ({ why }) => why !== undefined
const isIgnored = ({ why, error }) => why === undefined && error === undefined
const distinct = (items, key) => [...new Set(items.map((item) => item[key]))]

/** Says whether all went well: no mutation was missed, and nothing failed. */
export async function mutations({ seed = 1, spread = 2, only = '', quick, verify, keep, signal }) {
  const judge = verify ? bySteps : byReach
  const all = chooseMutations(seed, spread)
  const wanted = (quick ? quickPart(all, seed) : all).filter(({ title }) => new RegExp(only).test(title))
  if (wanted.length === 0) throw new Error(`No mutation matches "${only}".`)
  Object.assign(process.env, QUICK_START)
  const outcomes = []
  for (const project of distinct(wanted, 'project')) {
    const inProject = (mutation) => mutation.project === project
    // The project keeps all its forms, so that --only repeats a miss exactly.
    const forms = all.filter(inProject).map(({ form }) => form)
    const lacking = forms.map((form) => form.lacks?.()).find(Boolean)
    if (lacking) console.log(`Left out, for want of ${lacking}: ${project}`)
    else if (!signal.aborted)
      outcomes.push(...(await tryProject(forms, wanted.filter(inProject), { judge, keep, signal })))
  }
  summarize(outcomes, judge.words, seed)
  const isFine = (outcome) => isNoticed(outcome) || (isControl(outcome) && isIgnored(outcome))
  const hasBadControl = verify && outcomes.filter(isControl).some(isNoticed)
  return outcomes.every(isFine) && !hasBadControl && !signal.aborted
}

async function tryProject(forms, wanted, { judge, keep, signal }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hotdiff-mutations-')))
  process.env.HOTDIFF_CACHE_DIR = join(folder, 'cache')
  const outcomes = []
  try {
    const mutant = makeMutant(folder, forms, wanted[0].setup, judge.isCounting)
    const opened = judge.open(mutant, signal)
    for (const mutation of wanted) {
      const outcome = { ...mutation }
      try {
        const ask = await opened
        mutant.edit(mutation.form)
        outcome.why = await ask(mutation)
      } catch (error) {
        if (signal.aborted) break
        outcome.error = error.message
      }
      console.error(`${outcome.title}: ${outcome.error ? 'FAILED' : (outcome.why ?? judge.words.ignored)}`)
      outcomes.push(outcome)
    }
  } finally {
    if (keep) console.error(`Kept ${folder}`)
    else rmSync(folder, { recursive: true, force: true })
  }
  return outcomes
}

function summarize(outcomes, { noticed, ignored }, seed) {
  const failed = ({ error }) => error !== undefined
  const rows = distinct(outcomes, 'kind').map((kind) => {
    const ofKind = outcomes.filter((outcome) => outcome.kind === kind)
    return [
      kind,
      ofKind.length,
      ...[isNoticed, isIgnored, failed].map((holds) => ofKind.filter(holds).length),
    ]
  })
  console.log(`\nSeed ${seed}\n\n${table(['Kind', 'tried', noticed, ignored, 'failed'], rows)}\n`)
  const slowed = outcomes.filter((outcome) => !isControl(outcome))
  const controls = outcomes.filter(isControl)
  console.log(`Mutations, ${noticed}: ${rate(slowed, isNoticed)}`)
  console.log(`Controls, ${ignored}: ${rate(controls, isIgnored)}`)
  for (const { title } of slowed.filter(isIgnored)) console.log(`MISSED ${title}`)
  for (const { title, error } of outcomes.filter(failed)) console.log(`FAILED ${title}: ${error}`)
  for (const { title, why } of controls.filter(isNoticed)) console.log(`NEEDLESS ${title}: ${why}`)
}
