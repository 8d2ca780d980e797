import { closeSync, createReadStream, openSync, read } from 'node:fs'
import { promisify } from 'node:util'
import { HotdiffError } from '../../errors.js'
import { cannotRead } from '../../io/text.js'
import { corrupt, truncated, type Input } from '../format.js'
import { LIMITS, MiB, tooLarge } from '../limits.js'
import { ByteStream } from './byte-stream.js'
import { PerfEvent } from './event.js'
import { DIRECTORY_FEATURE, Features } from './features.js'
import { Fields, viewOf, wordAt } from './fields.js'
import { PIPE_HEADER_BYTES } from './layout.js'
import type { Replay } from './replay.js'

interface Section {
  offset: number
  size: number
}

const FILE_HEADER_BYTES = 104
const FEATURE_BITS_AT = 72
const SECTION_BYTES = 16
const PIECE_BYTES = 2 * MiB
const SMALLEST_ATTR = 64
/** The size limit for the event list, and for each feature section. */
const LARGEST_SECTION = 64 * MiB

/** Passes the records to `replay` from either of perf's layouts: a file with a table of sections, or a pipe. */
export async function readContainer(input: Input, replay: Replay): Promise<void> {
  if (input.head.length < PIPE_HEADER_BYTES) throw cutBeforeSamples(input)
  if (wordAt(viewOf(input.head), 8) !== PIPE_HEADER_BYTES) return readFile(input, replay)
  const stream = new ByteStream(input.chunks()[Symbol.asyncIterator]())
  await stream.take(0, PIPE_HEADER_BYTES)
  for await (const piece of stream.until(Infinity)) replay.write(piece)
  if (!replay.whole) input.warnings.push(truncated(input.name))
}

async function readFile(input: Input, replay: Replay): Promise<void> {
  if (input.head.length < FILE_HEADER_BYTES) throw cutBeforeSamples(input)
  const header = new Fields(input.head.subarray(8))
  const [headerSize, entrySize] = [header.word(), header.word()]
  const [attrs, data] = [sectionOf(header), sectionOf(header)]
  const features = headerSize < FILE_HEADER_BYTES ? [] : featuresOf(input.head)
  const isValid = entrySize >= SMALLEST_ATTR + SECTION_BYTES && attrs.size > 0 && attrs.size % entrySize === 0
  if (
    !isValid ||
    attrs.size > LARGEST_SECTION ||
    attrs.offset < 0 ||
    data.offset < headerSize ||
    data.size < 0
  ) {
    throw corrupt(input.name, 'its header makes no sense')
  }
  if (features.includes(DIRECTORY_FEATURE)) {
    throw new HotdiffError(
      'unsupported-format',
      `${input.name} is one part of a recording made with --threads or --kcore. Read the output of "perf script -i FOLDER" instead.`,
    )
  }

  // `perf inject` may put the events after the data, which then takes two passes.
  const open = await opener(input, attrs.offset > data.offset)
  let stream = open()
  try {
    await readEvents(input, attrs, entrySize, attrs.offset > data.offset ? open : () => stream, replay)
    await stream.take((replay.dataOffset = data.offset), 0)
    // The size is zero if perf was killed before it could update the header.
    const end = data.size === 0 ? Infinity : data.offset + data.size
    if (input.path && stream.position === data.offset)
      stream = await readInPlace(input.path, data.offset, end, replay)
    else for await (const piece of stream.until(end)) replay.write(piece)
    if (stream.position === end && !replay.whole) throw corrupt(input.name, 'its last record is incomplete')
    if (stream.position !== end || !(await readFeatures(stream, features, replay.features))) {
      input.warnings.push(truncated(input.name))
    }
  } finally {
    open.close()
  }
}

/**
 * Reads the data section into three reused buffers, filling one while the replay decodes another. Returns a stream
 * of the rest of the file.
 */
async function readInPlace(path: string, from: number, to: number, replay: Replay): Promise<ByteStream> {
  const buffers = Array.from({ length: 3 }, () => Buffer.allocUnsafeSlow(PIECE_BYTES))
  let position = from
  const next = async (limit: number): Promise<Buffer> => {
    const buffer = buffers.shift()!
    buffers.push(buffer)
    replay.release(buffer)
    const length = await readAt(path, buffer.subarray(0, Math.min(buffer.length, limit - position)), position)
    position += length
    return buffer.subarray(0, length)
  }
  for (let piece = await next(to); piece.length > 0;) {
    const coming = next(to)
    try {
      replay.write(piece)
    } finally {
      piece = await coming
    }
  }
  async function* rest(): AsyncGenerator<Buffer> {
    for (let piece; (piece = await next(Infinity)).length > 0;) yield Buffer.from(piece)
  }
  return new ByteStream(rest(), position)
}

async function readAt(path: string, into: Buffer, position: number): Promise<number> {
  let file: number | undefined
  try {
    return (await promisify(read)((file = openSync(path, 'r')), into, 0, into.length, position)).bytesRead
  } catch (error) {
    throw cannotRead(path, error)
  } finally {
    if (file !== undefined) closeSync(file)
  }
}

type Opener = (() => ByteStream) & { close(): void }

async function opener(input: Input, repeatable: boolean): Promise<Opener> {
  const files: { destroy(): void }[] = []
  const held: Buffer[] = []
  if (repeatable && !input.path) {
    let size = 0
    for await (const chunk of input.chunks()) {
      if ((size += chunk.length) > LIMITS.heldBytes)
        throw tooLarge(input.name, 'it must be read from a plain file')
      held.push(chunk)
    }
  }
  const open = (): ByteStream => {
    if (!repeatable) return new ByteStream(input.chunks()[Symbol.asyncIterator]())
    if (!input.path) return new ByteStream(held.values())
    const file = createReadStream(input.path, { highWaterMark: MiB })
    files.push(file)
    return new ByteStream(file[Symbol.asyncIterator]())
  }
  return Object.assign(open, { close: () => files.forEach((file) => file.destroy()) })
}

/**
 * Reads the event list. An entry is a `perf_event_attr` of any size, then the section that holds the event's ids.
 * perf writes those ids just before the entries.
 */
async function readEvents(
  input: Input,
  attrs: Section,
  entrySize: number,
  open: () => ByteStream,
  replay: Replay,
): Promise<void> {
  const from = Math.max(0, attrs.offset - LARGEST_SECTION)
  const bytes = await open().take(from, attrs.offset + attrs.size - from)
  if (!bytes) throw cutBeforeSamples(input)
  let idBytes = 0
  for (let at = attrs.offset - from; at < bytes.length; at += entrySize) {
    const entry = new Fields(bytes.subarray(at, at + entrySize))
    const event = new PerfEvent(entry.bytes(entrySize - SECTION_BYTES))
    const { offset, size } = sectionOf(entry)
    if ((idBytes += size) > bytes.length || size < 0)
      throw corrupt(input.name, 'its list of events makes no sense')
    const ids = new Fields(bytes.subarray(offset - from, offset - from + size))
    replay.events.add(
      event,
      ids.list(() => ids.word(), Math.floor(ids.left / 8)),
    )
  }
}

/** Reads the feature sections that follow the data. Returns false if the file ends too early. */
async function readFeatures(stream: ByteStream, present: number[], features: Features): Promise<boolean> {
  const table = await stream.take(stream.position, present.length * SECTION_BYTES)
  if (!table) return false
  const fields = new Fields(table)
  const sections = present.map((feature) => ({ feature, ...sectionOf(fields) }))
  for (const { feature, offset, size } of sections.sort((a, b) => a.offset - b.offset)) {
    if (!Features.isRead(feature) || size === 0) continue
    if (offset < stream.position || size < 0 || size > LARGEST_SECTION) {
      features.damaged = true
      continue
    }
    const bytes = await stream.take(offset, size)
    if (!bytes) return false
    features.add(feature, new Fields(bytes))
  }
  return true
}

function sectionOf(fields: Fields): Section {
  return { offset: fields.word(), size: fields.word() }
}

function featuresOf(head: Buffer): number[] {
  const bits = Array.from({ length: 256 }, (_, bit) => bit)
  return bits.filter((bit) => head[FEATURE_BITS_AT + (bit >> 3)] & (1 << (bit & 7)))
}

function cutBeforeSamples({ name }: Input): HotdiffError {
  return new HotdiffError(
    'truncated',
    `${name} is cut off before its first samples. Copy or record it again.`,
  )
}
