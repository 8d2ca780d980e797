import { ProfileBuilder } from '../../../profile/builder.js'
import { NO_STACK, ThreadState, UNKNOWN, type Profile } from '../../../profile/model.js'
import { appleFrame } from '../names.js'
import type { LoadedImage, ShotTask, ShotThread, Stackshot } from './stackshot.js'

const RUNNABLE = 0x04
const WAITING_OR_IDLE = 0x01 | 0x80
/**
 * An address further than this from an image's start is not in it. Stackshots do not record an image's length, and
 * the largest image, the shared cache, is a few gigabytes.
 */
const LARGEST_IMAGE = 1n << 33n

interface KnownTask {
  pid: number
  comm: string
  /** Sorted by address. */
  images: LoadedImage[]
}

/** Makes one sample for each thread in each stackshot. A delta takes what it omits from earlier stackshots. */
export class StackshotSamples {
  readonly #name: string
  readonly #builder = new ProfileBuilder('stackshot', 'count')
  readonly #tasks = new Map<number, KnownTask>()
  readonly #threads = new Map<number, { thread: number; stack: number; state: number }>()
  #kernelImages: LoadedImage[] = []
  #sharedCache: LoadedImage | undefined
  #sharedCaches = new Map<number, LoadedImage>()
  #nanosecondsPerTick = 1
  #unknownThreads = 0

  constructor(name: string) {
    this.#name = name
  }

  add(shot: Stackshot): void {
    const builder = this.#builder
    builder.info.header = { ...shot.header, ...builder.info.header }
    this.#sharedCache = shot.sharedCache ?? (shot.delta ? this.#sharedCache : undefined)
    this.#sharedCaches = new Map([...(shot.delta ? this.#sharedCaches : []), ...shot.sharedCaches])
    this.#nanosecondsPerTick = shot.nanosecondsPerTick ?? (shot.delta ? this.#nanosecondsPerTick : 1)
    const kernel = shot.tasks.find((task) => task.pid === 0 && task.images.length > 0)
    if (kernel) this.#kernelImages = byAddress(kernel.images)
    const time = shot.ticks === undefined ? undefined : Math.round(shot.ticks * this.#nanosecondsPerTick)
    const sample = (id: number): void => {
      const { thread, stack, state } = this.#threads.get(id)!
      const running = (state & RUNNABLE) !== 0 && (state & WAITING_OR_IDLE) === 0
      builder.sample(stack, 1, { thread, time, state: running ? ThreadState.running : ThreadState.blocked })
    }
    for (const task of shot.tasks) {
      const { pid, comm, images } = this.#update(task, shot)
      for (const seen of task.threads) {
        const thread = builder.thread({ pid, tid: seen.id, comm, ...(seen.name && { name: seen.name }) })
        const user = this.#stack(NO_STACK, userAddresses(seen), images, false)
        const stack = this.#stack(user, seen.kernel, this.#kernelImages, true)
        this.#threads.set(seen.id, { thread, stack, state: seen.state })
        sample(seen.id)
      }
      for (const { id, state } of task.unchanged) {
        const known = this.#threads.get(id)
        if (known) known.state = state ?? known.state
        if (known) sample(id)
        else this.#unknownThreads++
      }
    }
  }

  build(): Profile {
    if (this.#unknownThreads > 0) {
      this.#builder.warn(
        'missing-base',
        `${this.#name} has a delta stackshot without the full one before it, so ${this.#unknownThreads} threads that did not run have no stack and were left out. Put the full stackshot in front of it.`,
      )
    }
    return this.#builder.build()
  }

  #update(task: ShotTask, shot: Stackshot): KnownTask {
    const earlier = shot.delta ? this.#tasks.get(task.id) : undefined
    const cache = task.sharedCache ?? this.#sharedCaches.get(task.sharedCacheId ?? -1) ?? this.#sharedCache
    const known = {
      pid: task.pid ?? earlier?.pid ?? -1,
      comm: task.name ?? earlier?.comm ?? UNKNOWN,
      images: byAddress([...(earlier?.images ?? []), ...task.images, ...(cache ? [cache] : [])]),
    }
    this.#tasks.set(task.id, known)
    return known
  }

  #stack(root: number, addresses: bigint[], images: LoadedImage[], kernel: boolean): number {
    let stack = root
    for (let depth = addresses.length - 1; depth >= 0; depth--) {
      const address = addresses[depth]
      // The outermost frame has a return address of zero, which is not a function.
      if (address === 0n && stack === root) continue
      const image = imageAt(images, address)
      const frame = appleFrame(undefined, image?.uuid, address - (image?.address ?? 0n), kernel)
      stack = this.#builder.stack(stack, this.#builder.frame(frame))
    }
    return stack
  }
}

function userAddresses({ user, awaiting, awaitingFrom }: ShotThread): bigint[] {
  return awaiting && awaitingFrom !== undefined ? [...user.slice(0, awaitingFrom), ...awaiting] : user
}

/** Sorts images by address. If two have the same address, the later one is kept. */
function byAddress(images: LoadedImage[]): LoadedImage[] {
  const distinct = new Map(images.map((image) => [image.address, image]))
  return [...distinct.values()].sort((a, b) => (a.address < b.address ? -1 : 1))
}

function imageAt(images: LoadedImage[], address: bigint): LoadedImage | undefined {
  let low = 0
  for (let high = images.length; low < high;) {
    const middle = (low + high) >>> 1
    if (images[middle].address <= address) low = middle + 1
    else high = middle
  }
  const image: LoadedImage | undefined = images[low - 1]
  return image && address - image.address < LARGEST_IMAGE ? image : undefined
}
