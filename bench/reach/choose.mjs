// Which form is tried in which style and harness, by a seed.
import { shuffled } from '../support/seeded.mjs'
import { HARNESSES, isVitest } from './harnesses.mjs'
import { KINDS } from './kinds.mjs'
import { STYLES } from './styles.mjs'

const SETUPS = Object.keys(STYLES)
  .flatMap((style) => Object.keys(HARNESSES).map((harness) => ({ style, harness })))
  // vitest cannot be required.
  .filter((setup) => !(setup.style === 'commonjs' && isVitest(setup)))

const QUICK_CONTROLS = 3

/** Every form in `spread` setups. Mutations with the same `project` share a repository. */
export function chooseMutations(seed, spread) {
  const order = shuffled(SETUPS, seed)
  let turn = 0
  // Taking turns through one order uses every setup about as often.
  const nextOrder = () => {
    const start = (turn++ * spread) % order.length
    return [...order.slice(start), ...order.slice(0, start)]
  }
  return KINDS.flatMap(({ kind, forms, shared }) => {
    let setups
    return Object.entries(forms).flatMap(([name, written], place) => {
      if (!shared || place % perProject(kind) === 0) setups = nextOrder()
      const form = { name, ...(typeof written === 'string' ? { main: written } : written) }
      return setups
        .filter((setup) => form.fits?.(setup) ?? true)
        .slice(0, spread)
        .map((setup) => {
          const where = `${setup.style} ${setup.harness}`
          const project = `${kind}${shared ? '' : `/${name}`} ${where}`
          return { kind, form, setup, project, title: `${kind}/${name} ${where}` }
        })
    })
  })
}

/** Controls are few, and are spread more thinly so that they still meet most toolchains. */
const perProject = (kind) => (kind === 'control' ? 2 : 7)

/** One mutation of each kind, and a few controls. vitest is slow to start, so it runs only three of them. */
export function quickPart(mutations, seed) {
  const withVitest = new Set()
  return KINDS.flatMap(({ kind }) => {
    const ofKind = mutations.filter((mutation) => mutation.kind === kind)
    const picks = []
    for (const mutation of shuffled(ofKind, `${seed} ${kind}`)) {
      const use = kind === 'control' ? kind : mutation.setup.harness
      if (isVitest(mutation.setup) && withVitest.has(use)) continue
      if (isVitest(mutation.setup)) withVitest.add(use)
      if (picks.push(mutation) === (kind === 'control' ? QUICK_CONTROLS : 1)) break
    }
    return picks
  })
}
