// Sizes a slowdown without hotdiff: copies of the old module and the new take turns in this process.
import { median } from '../support/figures.mjs'
import { slowed } from './edits.mjs'

const COPIES = 3
const TURNS = 40
const CORRECTIONS = 3

let loaded = 0
const load = (source) => import(`data:text/javascript,${encodeURIComponent(`${source}\n// ${loaded++}`)}`)

async function timeOf({ run, input }) {
  const start = performance.now()
  for (let call = 0; call < 3; call++) await run(input)
  return performance.now() - start
}

async function growthOf(before, after) {
  const ratios = []
  for (let copy = 0; copy < COPIES; copy++) {
    const [base, head] = [await load(before), await load(after)]
    for (let turn = -TURNS / 2; turn < TURNS; turn++) {
      const ratio =
        turn % 2
          ? (await timeOf(head)) / (await timeOf(base))
          : 1 / ((await timeOf(base)) / (await timeOf(head)))
      if (turn >= 0) ratios.push(ratio)
    }
  }
  return median(ratios) - 1
}

/** The module's text, slowed by about this share of its whole cost. */
export async function slowedBy(module, share) {
  let extra = 1
  for (let step = 0; step < CORRECTIONS; step++) {
    const growth = await growthOf(module.source, slowed(module, extra))
    // Each later measurement is of a small growth, and so is believed only by half.
    extra *= (share / Math.max(growth, share / 4)) ** (step === 0 ? 1 : 0.5)
  }
  return slowed(module, extra)
}
