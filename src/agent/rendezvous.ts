import { MILLISECOND, now } from '../io/clock.js'
import { append, entriesOf, OpenList } from './files.js'
import type { Side } from '../model/protocol.js'

const LONGEST_WAIT = 5000 * MILLISECOND
const LEFT = -1
/** Each look disturbs the other side a little, and each nap leaves the core idle a little. */
const NAP_MS = { least: 0.3, most: 5, shareOfWait: 0.1 }
const nap = new Int32Array(new SharedArrayBuffer(4))

/** Tells the other side not to wait for this one again. */
export function leave(side: Pick<Side, 'folder' | 'side'>): void {
  append(side, 'places', LEFT)
}

/** Two sides at one benchmark, which tell each other of every step. Waiting blocks the thread. */
export class Meeting<Step> {
  readonly #theirs: Pick<Side, 'folder' | 'side'>
  readonly #number: number
  /** The steps of this side and of the other, until they part. */
  #steps: Record<'mine' | 'theirs', OpenList<Step | null>> | undefined

  /**
   * Waits until the other side reaches the same benchmark, so that both do the same work at the same time
   * however long each took to get there. It does not wait for a side that has gone another way.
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

  /** Waits for the other side's step with this index. There is none once that side has moved on. */
  hear(index: number): Step | undefined {
    const theirs = this.#steps?.theirs
    if (!theirs) return undefined
    let heard: Step | null | undefined
    let looks = 0
    until(() => {
      // A side that died could not say so itself, but what comes after it does.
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
