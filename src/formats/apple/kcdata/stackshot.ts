import { stringAt } from '../../../symbols/elf-file.js'
import { END, Magic, type Item } from './items.js'

export interface LoadedImage {
  address: bigint
  uuid: string
}

/** A thread in a stackshot. Its stacks list the innermost frame first. */
export interface ShotThread {
  id: number
  state: number
  name?: string
  user: bigint[]
  kernel: bigint[]
  /** Swift's chain of awaiting functions. It replaces `user` from the index `awaitingFrom` on. */
  awaiting?: bigint[]
  awaitingFrom?: number
}

export interface ShotTask {
  /** Unique since boot, unlike the pid. */
  id: number
  /** A delta omits the pid and the name of a task that an earlier stackshot described. */
  pid?: number
  name?: string
  images: LoadedImage[]
  sharedCache?: LoadedImage
  sharedCacheId?: number
  threads: ShotThread[]
  /** In a delta, the threads that have not run since the stackshot before. */
  unchanged: { id: number; state?: number }[]
}

/** Every thread's stack at one instant. */
export interface Stackshot {
  delta: boolean
  ticks?: number
  /** Absent in a delta. */
  nanosecondsPerTick?: number
  header: Record<string, string>
  sharedCache?: LoadedImage
  /** By id. A delta lists only the caches that are new. */
  sharedCaches: Map<number, LoadedImage>
  tasks: ShotTask[]
}

const Type = {
  begin: 0x13,
  end: 0x14,
  image32: 0x30,
  image64: 0x31,
  timebase: 0x32,
  ticks: 0x33,
  taskContainer: 0x903,
  threadContainer: 0x904,
  task: 0x905,
  thread: 0x906,
  sharedCache: 0x908,
  threadName: 0x909,
  unchangedThreadId: 0x917,
  kernelCache: 0x91c,
  cachedImage: 0x927,
  kernelText: 0x92e,
  exitingTask: 0x930,
  exitingTaskContainer: 0x931,
  awaitingFrom: 0x932,
  awaiting: 0x933,
  unchangedThread: 0x941,
  sharedCacheInfo: 0x943,
  sharedCacheId: 0x945,
} as const

const HEADER: Record<number, string> = { 0x90e: 'boot args', 0x90f: 'kernel version', 0x947: 'OS build' }

/** For each type of stack element: which stack it belongs to, and whether its addresses have 64 bits. */
const STACKS: Record<number, ['user' | 'kernel' | 'awaiting', boolean]> = {
  0x90a: ['kernel', false],
  0x90b: ['kernel', true],
  0x90c: ['user', false],
  0x90d: ['user', true],
  0x913: ['kernel', false],
  0x914: ['kernel', true],
  0x915: ['user', false],
  0x916: ['user', true],
  [Type.awaiting]: ['awaiting', true],
}

/** Gathers items into stackshots. An item that is too short for its type throws a `RangeError`. */
export class StackshotAssembler {
  readonly #onShot: (shot: Stackshot) => void
  #shot: Stackshot | undefined
  /** The kinds of the open containers. */
  #open: number[] = []
  #task: ShotTask | undefined
  #thread: ShotThread | undefined

  constructor(onShot: (shot: Stackshot) => void) {
    this.#onShot = onShot
  }

  add(item: Item): void {
    const { type, values } = item
    if (type === END || type === Magic.full || type === Magic.delta) this.end()
    if (type === Magic.full || type === Magic.delta) {
      this.#shot = {
        delta: type === Magic.delta,
        header: {},
        sharedCaches: new Map(),
        tasks: [],
      }
    }
    if (!this.#shot || values.length === 0) return
    const inside = this.#open.at(-1)
    if (type === Type.begin) this.#begin(values[0].readUInt32LE(0), item.id)
    else if (type === Type.end) this.#endContainer()
    else if (inside === Type.threadContainer && this.#thread) addToThread(this.#thread, item)
    else if (isTask(inside) && this.#task) addToTask(this.#task, item)
    else addToShot(this.#shot, item)
  }

  /** Emits the current stackshot. A task that was cut off is left out. */
  end(): void {
    if (this.#shot) this.#onShot(this.#shot)
    this.#shot = this.#task = this.#thread = undefined
    this.#open = []
  }

  #begin(kind: number, id: number): void {
    this.#open.push(kind)
    if (isTask(kind)) this.#task = { id, images: [], threads: [], unchanged: [] }
    if (kind === Type.threadContainer) this.#thread = { id, state: 0, user: [], kernel: [] }
  }

  #endContainer(): void {
    const kind = this.#open.pop()
    if (kind === Type.threadContainer && this.#thread) {
      this.#task?.threads.push(this.#thread)
      this.#thread = undefined
    } else if (isTask(kind) && this.#task) {
      this.#shot!.tasks.push(this.#task)
      this.#task = undefined
    }
  }
}

function isTask(kind: number | undefined): boolean {
  return kind === Type.taskContainer || kind === Type.exitingTaskContainer
}

function addToShot(shot: Stackshot, { type, values: [value] }: Item): void {
  if (type in HEADER) shot.header[HEADER[type]] = stringAt(value, 0)
  else if (type === Type.ticks) shot.ticks = Number(value.readBigUInt64LE(0))
  else if (type === Type.timebase)
    shot.nanosecondsPerTick = value.readUInt32LE(0) / (value.readUInt32LE(4) || 1)
  else if (type === Type.sharedCache) shot.sharedCache = sharedCacheOf(value)
  else if (type === Type.sharedCacheInfo) {
    const cache = sharedCacheOf(value)
    if (cache) shot.sharedCaches.set(value.readUInt32LE(40), cache)
    if (value.readUInt32LE(44) & 1) shot.sharedCache = cache
  }
}

function addToTask(task: ShotTask, { type, values }: Item): void {
  const [value] = values
  switch (type) {
    case Type.task:
    case Type.exitingTask: {
      const at = type === Type.task ? 84 : 24
      task.pid = value.readInt32LE(at)
      task.name = stringAt(value.subarray(at + 4, at + 36), 0)
      break
    }
    case Type.image32:
      for (const image of values)
        task.images.push({ address: BigInt(image.readUInt32LE(0)), uuid: uuidAt(image, 4) })
      break
    case Type.image64:
    case Type.kernelCache:
    case Type.kernelText:
    case Type.cachedImage:
      for (const image of values)
        task.images.push({ address: image.readBigUInt64LE(0), uuid: uuidAt(image, 8) })
      break
    case Type.sharedCache:
      task.sharedCache = sharedCacheOf(value)
      break
    case Type.sharedCacheId:
      task.sharedCacheId = value.readUInt32LE(0)
      break
    case Type.unchangedThread:
    case Type.unchangedThreadId:
      for (const row of values) {
        const state = type === Type.unchangedThread ? row.readUInt32LE(32) : undefined
        task.unchanged.push({ id: Number(row.readBigUInt64LE(0)), state })
      }
  }
}

function addToThread(thread: ShotThread, { type, values }: Item): void {
  if (type === Type.thread) thread.state = values[0].readUInt32LE(88)
  else if (type === Type.threadName) thread.name = stringAt(values[0], 0) || undefined
  else if (type === Type.awaitingFrom) thread.awaitingFrom = values[0].readUInt32LE(0)
  else if (type in STACKS) {
    const [whose, wide] = STACKS[type]
    thread[whose] = values.map((frame) => (wide ? frame.readBigUInt64LE(0) : BigInt(frame.readUInt32LE(0))))
  }
}

/**
 * The first field is the cache's slide (its random offset), not its address. Only newer kernels add the address.
 */
function sharedCacheOf(value: Buffer): LoadedImage | undefined {
  const at = value.length >= 40 && value.readBigUInt64LE(32) !== 0n ? 32 : 24
  const address = value.length >= 32 ? value.readBigUInt64LE(at) : 0n
  return address === 0n ? undefined : { address, uuid: uuidAt(value, 8) }
}

function uuidAt(bytes: Buffer, at: number): string {
  return bytes
    .toString('hex', at, at + 16)
    .toUpperCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}
