// Keeps the two sides of a pair in step, so that they run the same benchmark at the same time.
import { MILLISECOND, now } from '../io/clock.js'
import { append, entriesOf, OpenList } from './files.js'
import type { Side } from '../model/protocol.js'

const LONGEST_WAIT = 5000 * MILLISECOND
const LEFT = -1
/**
 * Each poll disturbs the other side a little, and each sleep leaves the core idle. So sleeps lengthen with the wait.
 */
const NAP_MS = { least: 0.3, most: 5, shareOfWait: 0.1 }
const nap = new Int32Array(new SharedArrayBuffer(4))

/** Tells the other side not to wait for this one again. */
export function leave(side: Pick<Side, 'folder' | 'side'>): void {
  append(side, 'places', LEFT)
}

/**
 * Connects the two sides while they run one benchmark, so that they can exchange the result of each step. Waiting
 * blocks the thread.
 */
export class Meeting<Step> {
  readonly #theirs: Pick<Side, 'folder' | 'side'>
  readonly #number: number
  /** The lists of both sides' steps. Undefined once the meeting has ended. */
  #steps: Record<'mine' | 'theirs', OpenList<Step | null>> | undefined

  /**
   * Waits until the other side reaches the same benchmark, however long each side took to get there. It does not wait
   * if the other side is at a benchmark that this side has not passed.
   */
  constructor(side: Side, number: number) {
    this.#theirs = { folder: side.folder, side: side.side === 'base' ? 'head' : 'base' }
    this.#number = number
    append(side, 'places', number)
    const passed = new Set(entriesOf<number>(side, 'places'))
    const end = now() + LONGEST_WAIT
    let together = false
    until(() => {
      const places = entriesOf<number>(this.#theirs, 'places')
      together = places.includes(number)
      return together || (places.length > 0 && !passed.has(places.at(-1)!)) || now() > end
    })
    const list = `steps-${number}`
    this.#steps = { mine: new OpenList(side, list), theirs: new OpenList(this.#theirs, list) }
    if (!together) this.end()
  }

  tell(step: Step): void {
    this.#steps?.mine.append(step)
  }

  /** Waits for the other side's step with this index. Returns undefined if that side has moved on. */
  hear(index: number): Step | undefined {
    const theirs = this.#steps?.theirs
    if (!theirs) return undefined
    let heard: Step | null | undefined
    let looks = 0
    until(() => {
      // A process that crashed cannot end its list. The next process of that side, or hotdiff, then records another
      // place.
      const gone = ++looks % 20 === 0 && entriesOf(this.#theirs, 'places').at(-1) !== this.#number
      const told = theirs.entries()
      heard = told[index]
      return heard !== undefined || told.at(-1) === null || gone
    })
    if (!heard) this.end()
    return heard ?? undefined
  }

  /** Says that no more steps will come. */
  end(): void {
    this.#steps?.mine.append(null)
    for (const list of Object.values(this.#steps ?? {})) list.close()
    this.#steps = undefined
  }
}

function until(isOver: () => boolean): void {
  for (const began = now(); !isOver();) {
    const waited = (now() - began) / MILLISECOND
    Atomics.wait(nap, 0, 0, Math.min(NAP_MS.most, Math.max(NAP_MS.least, NAP_MS.shareOfWait * waited)))
  }
}
