import type { Profile } from '../../profile/model.js'

/** Interns lines of JavaScript functions, as locations that have no address. */
export class LineTable {
  readonly #ids = new Map<string, number>()
  readonly #frames: number[] = []
  readonly #lines: number[] = []

  locationOf(frame: number, line: number): number {
    const key = `${frame} ${line}`
    if (!this.#ids.has(key)) {
      this.#ids.set(key, this.#frames.push(frame) - 1)
      this.#lines.push(line)
    }
    return this.#ids.get(key)!
  }

  /** Stores the lines as the profile's locations. Returns false if there are none. */
  addTo(profile: Profile): boolean {
    const count = this.#ids.size
    if (count === 0) return false
    profile.binaries = []
    profile.locations = {
      frame: Int32Array.from(this.#frames),
      binary: new Int32Array(count).fill(-1),
      offset: new Float64Array(count),
      line: Int32Array.from(this.#lines),
    }
    return true
  }
}
