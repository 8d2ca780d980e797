// Preloaded into every Node process and worker of a sampled command, so that its JavaScript has names.
// It must never change what the program does.
import { inlineMaps } from '../inline-maps.cjs'
import { isKnownV8, loadAddon } from './addon.cjs'

export interface Assignment {
  library: string
  spool: string
  inlining: boolean
  /** Also report which line each instruction came from. */
  lines?: boolean
  /** Turn off the compiler tiers for which V8 reports no lines. */
  allLines?: boolean
}

function start({ library, spool, inlining, lines, allLines }: Assignment): void {
  if (!isKnownV8()) return
  if (!inlining) setFlags('--no-turbo-inlining', '--no-maglev-inlining')
  if (allLines && !/jitless|lite.mode/.test(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`)) {
    // Without those tiers more code is interpreted. The last flag lets the perf sampler name interpreted
    // frames at any depth, rather than only near the top of the stack.
    setFlags('--no-sparkplug', '--no-maglev', '--interpreted-frames-native-stack')
  }
  const addon = loadAddon(library)
  if (lines) addon.lines()
  addon.open(spool)
  process.on('exit', () => quietly(() => saveSourceMaps(spool, lines)))
}

function setFlags(...flags: string[]): void {
  const { setFlagsFromString } = require('node:v8') as typeof import('node:v8')
  for (const flag of flags) setFlagsFromString(flag)
}

function saveSourceMaps(spool: string, withLines = false): void {
  const { appendFileSync } = require('node:fs') as typeof import('node:fs')
  const maps = inlineMaps(withLines)
  if (Object.keys(maps).length > 0) appendFileSync(`${spool}.maps`, `${JSON.stringify(maps)}\n`)
}

function quietly(action: () => unknown): void {
  try {
    action()
  } catch {
    // The profile then lacks names, and carries a warning about that.
  }
}

quietly(() => start(JSON.parse(process.env.HOTDIFF_AGENT!) as Assignment))
