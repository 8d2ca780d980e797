import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { MILLISECOND, now } from '../../io/clock.js'
import type { Side } from './protocol.js'

const LONGEST_WAIT = 5000 * MILLISECOND
const nap = new Int32Array(new SharedArrayBuffer(4))

/**
 * Blocks until the other side reaches the same place, so that both do the same work at the same time
 * however long each took to get there. It does not wait for a side that has gone another way.
 */
export function meetAt(place: string, { folder, side, together }: Side): void {
  if (!together) return
  const line = JSON.stringify(place)
  const [mine, theirs] = [side, side === 'base' ? 'head' : 'base'].map((name) =>
    join(folder, `${name}.places`),
  )
  appendFileSync(mine, `${line}\n`)
  const passed = new Set(placesIn(mine))
  for (const end = now() + LONGEST_WAIT; now() < end; Atomics.wait(nap, 0, 0, 2)) {
    const places = placesIn(theirs)
    if (places.includes(line) || (places.length > 0 && !passed.has(places.at(-1)!))) return
  }
}

/** Tells the other side not to wait for this one again. */
export function leave({ folder, side }: Side): void {
  appendFileSync(join(folder, `${side}.places`), `${side} has left\n`)
}

function placesIn(path: string): string[] {
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []
}
