// Asks hotdiff whether it would measure the case that a mutation names.
import { hasCases } from './harnesses.mjs'

const BENCHMARK = { command: ['npm', 'run', 'bench'] }

export const byReach = {
  words: { noticed: 'measured', ignored: 'skipped' },
  async open({ cwd }, signal) {
    const { reachOf } = await import('../../build/src/gate/suite.js')
    return async ({ form, setup }) => {
      const reach = await reachOf('main', BENCHMARK, { ...form.options, cwd, signal })
      const names = [...reach.keys()]
      const own = hasCases(setup) ? names.filter((name) => name.split(' > ').at(-1) === form.name) : names
      if (own.length !== 1) throw new Error(`Expected one case for ${form.name} among: ${names.join(', ')}.`)
      return reach.get(own[0])
    }
  },
}
