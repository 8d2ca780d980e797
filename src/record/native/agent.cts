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
}

function start({ library, spool, inlining, lines }: Assignment): void {
  if (!isKnownV8()) return
  if (!inlining) {
    const { setFlagsFromString } = require('node:v8') as typeof import('node:v8')
    setFlagsFromString('--no-turbo-inlining')
    setFlagsFromString('--no-maglev-inlining')
  }
  const addon = loadAddon(library)
  if (lines) addon.lines()
  addon.open(spool)
  process.on('exit', () => quietly(() => saveSourceMaps(spool)))
}

function saveSourceMaps(spool: string): void {
  const { appendFileSync } = require('node:fs') as typeof import('node:fs')
  const maps = inlineMaps()
  if (Object.keys(maps).length > 0) appendFileSync(`${spool}.maps`, `${JSON.stringify(maps)}\n`)
}

function quietly(action: () => unknown): void {
  try {
    action()
  } catch {
    // The profile then lacks names, and says so.
  }
}

quietly(() => start(JSON.parse(process.env.HOTDIFF_AGENT!) as Assignment))
