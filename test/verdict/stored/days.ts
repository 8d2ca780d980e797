// Simulated measurements of one program, for the checks against stored numbers.
import { ProfileBuilder } from '../../../src/profile/builder.js'
import { shapeOf } from '../../../src/verdict/stored/shape.js'

export const PROGRAM = {
  main: 2,
  'main;read': 15,
  'main;parse': 13,
  'main;parse;token': 20,
  'main;parse;node': 10,
  'main;check': 12,
  'main;print': 4,
  ...Object.fromEntries(Array.from({ length: 8 }, (_, at) => [`main;print;part${at}`, 3])),
}

export function seeded(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform())
}

/**
 * Runs on one day. The machine's speed varies by 15%, of which the reference workload misses 7%. A function's
 * share varies by 5% from day to day, by 12% from run to run, and by sampling noise.
 */
export function runsOfDay(
  normal,
  costs,
  { samples = 250, sampler = 'perf', waiting = 0, drift = 1, dso = () => 'app.js' } = {},
) {
  const reference = Math.exp(0.13 * drift * normal())
  const speed = reference * Math.exp(0.07 * drift * normal())
  const luck = Object.entries(costs).map(([path, cost]) => [path, cost * speed * Math.exp(0.05 * normal())])
  const period = luck.reduce((sum, [, cost]) => sum + cost, 0) / samples
  return Array.from({ length: 8 }, () => {
    const builder = new ProfileBuilder('cpu-clock', 'nanoseconds')
    Object.assign(builder.info, { sampler, digests: { 'node_modules/lib/index.js': 'same' } })
    const jitter = Math.exp(0.05 * normal())
    let cost = 0
    for (const [path, mean] of luck) {
      const expected = (mean * Math.exp(0.12 * normal())) / period
      const count = Math.max(0, Math.round(expected + Math.sqrt(expected) * normal()))
      const frames = path.split(';').map((symbol) => builder.frame({ symbol, dso: dso(symbol), kind: 'js' }))
      builder.sample(builder.stackOf(frames), count * period * jitter, { count })
      cost += mean * jitter
    }
    return { profile: builder.build(), cost, waiting, reference }
  })
}

export const day = (normal, costs, options?) => shapeOf(runsOfDay(normal, costs, options))

export const scaled = (factor, pattern = /./) =>
  Object.fromEntries(
    Object.entries(PROGRAM).map(([path, cost]) => [path, pattern.test(path) ? cost * factor : cost]),
  )
