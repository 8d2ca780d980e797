import { frameKey } from '../../../profile/builder.js'
import type { Frame } from '../../../profile/model.js'
import { fileStamp } from '../../../symbols/library.js'
import { ScriptResolver, type MapSupplier } from '../../../symbols/script.js'
import { savedSourceMaps } from './child-env.js'

type Origin = Parameters<ScriptResolver['frame']>

/**
 * Names functions while their process is still running. A process saves its in-memory source maps only when
 * it exits, so `refresh` corrects the earlier names then.
 */
export class LateMapResolver extends ScriptResolver {
  readonly maps: MapSupplier = (url) => this.#saved(url)
  readonly #root: string
  readonly #spool: string
  readonly #origins = new Map<Frame, Origin>()
  #resolver: ScriptResolver
  #saved: MapSupplier = () => undefined
  #stamp = ''

  constructor(root: string, spool: string) {
    super(root)
    this.#root = root
    this.#spool = spool
    this.#resolver = new ScriptResolver(root)
  }

  override frame(...origin: Origin): Frame {
    const frame = this.#resolver.frame(...origin)
    this.#origins.set(frame, origin)
    return frame
  }

  override digests(): Record<string, string> {
    return this.#resolver.digests()
  }

  /** Loads the maps that have been saved. Returns each frame that they change, with its former key. */
  refresh(): [key: string, frame: Frame][] {
    const stamp = fileStamp(`${this.#spool}.maps`)
    if (stamp === this.#stamp) return []
    this.#stamp = stamp
    this.#saved = savedSourceMaps(this.#spool)
    this.#resolver = new ScriptResolver(this.#root, this.maps)
    const before = [...this.#origins]
    this.#origins.clear()
    return before
      .map(([frame, origin]): [string, Frame] => [frameKey(frame), this.frame(...origin)])
      .filter(([key, frame]) => key !== frameKey(frame))
  }
}
