// Which form is tried in which style and harness, by a seed.
import { shuffled } from '../support/seeded.mjs'
import { HARNESSES, isVitest } from './harnesses.mjs'
import { KINDS } from './kinds.mjs'
import { STYLES } from './styles.mjs'

const SETUPS = Object.keys(STYLES)
  .flatMap((style) => Object.keys(HARNESSES).map((harness) => ({ style, harness })))
  // vitest cannot be required.
  .filter((setup) => !(setup.style === 'commonjs' && isVitest(setup)))

const QUICK_CONTROLS = 4
/** A kind with this many forms gets a second pick in the quick part. */
const MANY_FORMS = 15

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

/** A few of each kind. */
export function quickPart(mutations, seed) {
  return KINDS.flatMap(({ kind, forms }) => {
    const ofKind = mutations.filter((mutation) => mutation.kind === kind)
    const count = kind === 'control' ? QUICK_CONTROLS : Object.keys(forms).length >= MANY_FORMS ? 2 : 1
    return shuffled(ofKind, `${seed} ${kind}`).slice(0, count)
  })
}
