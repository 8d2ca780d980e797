// One side of compare(pathA, pathB): imports a module, and times one of its exports.
import { readFileSync } from 'node:fs'
import { deserialize } from 'node:v8'
import type { Subject } from '../calls/caller.js'
import { drive } from '../calls/steps.js'
import { sideRecorder } from '../recorder.js'

export interface ModuleJob {
  urls: { base: string; head: string }
  export: string
  setup?: string
  args: unknown[]
}

const recorder = sideRecorder()!
const job = deserialize(readFileSync(process.argv[2])) as ModuleJob

const module = (await import(job.urls[recorder.side.side])) as Record<string, unknown>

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

await drive(recorder.open({ name: '', script: '' }).repeat(subjectOf(job)))
// The module may have left a server or a timer running.
process.exit(0)
