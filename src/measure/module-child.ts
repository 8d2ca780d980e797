// One side of compare(pathA, pathB): imports a module, and times one of its exports.
import { readFileSync } from 'node:fs'
import { deserialize } from 'node:v8'
import { MILLISECOND } from '../io/clock.js'
import { stackCosts } from '../profile/stacks.js'
import { Caller, type Stint, type Subject } from './caller.js'
import { leave, meetAt } from './side/rendezvous.js'
import { handIn, thisSide } from './side/protocol.js'
import { sampleStints } from './stint-profiles.js'

export interface ModuleJob {
  urls: { base: string; head: string }
  export: string
  setup?: string
  args: unknown[]
}

const WARM_UP = 400 * MILLISECOND
const MEASURE = 400 * MILLISECOND

const side = thisSide()!
const job = deserialize(readFileSync(process.argv[2])) as ModuleJob
process.on('exit', () => leave(side))

const module = (await import(job.urls[side.side])) as Record<string, unknown>

function exported(name: string): (...args: unknown[]) => unknown {
  // Node finds only some of a CommonJS module's exports.
  const all = { ...(typeof module.default === 'object' && module.default), ...module }
  const found = all[name]
  if (typeof found === 'function') return found as () => unknown
  const names = Object.keys(all).filter((key) => typeof all[key] === 'function')
  process.stderr.write(
    `It exports no function called "${name}". Set the export option to one of: ${names.join(', ') || '(none)'}.\n`,
  )
  process.exit(2)
}

function subjectOf({ args, ...names }: ModuleJob): Subject {
  const fn = exported(names.export)
  if (names.setup !== undefined) return { fn, setup: exported(names.setup).bind(undefined, ...args) }
  return args.length > 1
    ? { fn: fn.bind(undefined, ...args.slice(0, -1)), input: args.at(-1) }
    : { fn, input: args[0] }
}

const caller = new Caller(subjectOf(job))
meetAt('imported', side)
await caller.run(WARM_UP)
const measure = (): Promise<Stint> => {
  meetAt('warm', side)
  return caller.run(MEASURE)
}
const [{ stint, profile }] = await sampleStints([measure], side.sampling)
const total = profile.event === 'alloc' ? stackCosts(profile).totalPeriod : stint.active
handIn(side, [{ name: '', cost: total / stint.calls, profile, repeated: true }])
// The module may have left a server or a timer running.
process.exit(0)
