/** A library whose `parse` does `factor` times its usual work, beside a `render` that never changes. */
export const lib = (factor: number) => `export function parse(seed) {
  let hash = seed
  for (let i = 0; i < ${factor * 3e6}; i++) hash = (hash * 31 + i) % 1000003
  return hash
}

export function render(seed) {
  let hash = seed
  for (let i = 0; i < 3e6; i++) hash = (hash * 17 + i) % 1000003
  return hash
}
`

export const BENCH = "import { parse, render } from './lib.mjs'\nparse(1)\nrender(1)\n"
export const FAST = { 'lib.mjs': lib(1), 'bench.mjs': BENCH }
/** Doubles the whole run and more. */
export const SLOW = { 'lib.mjs': lib(16) }
/** Further from both no change and SLOW than a loaded machine's noise reaches. */
export const THRESHOLD = '40%'
/** Extra certificates can double the time that Node takes to start, which dilutes a slowdown. */
export const QUICK_START = { NODE_EXTRA_CA_CERTS: undefined }
/**
 * A low confidence gives a verdict in the fewest pairs. Use it only with a threshold that noise cannot reach, since
 * the threshold then keeps the verdict right.
 */
export const FEWEST_PAIRS = { confidence: 0.6, flag: '--confidence=60%' }
