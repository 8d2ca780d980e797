import { createRequire } from 'node:module'

interface JStat {
  ibeta(x: number, a: number, b: number): number
  ibetainv(p: number, a: number, b: number): number
}

let loaded: JStat | undefined
const jstat = (): JStat => (loaded ??= createRequire(import.meta.url)('jstat') as JStat)

/** The value that Student's t exceeds with probability `tail`, which is below one half. */
export function tCritical(tail: number, degrees: number): number {
  const x = jstat().ibetainv(2 * tail, degrees / 2, 0.5)
  return Math.sqrt((degrees * (1 - x)) / x)
}

/** The probability that Student's t exceeds `value`. */
export function tTail(value: number, degrees: number): number {
  const tail = jstat().ibeta(degrees / (degrees + value * value), degrees / 2, 0.5) / 2
  return value >= 0 ? tail : 1 - tail
}
