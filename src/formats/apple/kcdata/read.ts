import { corrupt, truncated, type Input, type Reader } from '../../format.js'
import { ITEM_HEADER_BYTES, ItemStream, startsWithMagic } from './items.js'
import { StackshotSamples } from './samples.js'
import { StackshotAssembler } from './stackshot.js'

/**
 * Reads macOS stackshots, which are snapshots of every thread's stack. A file may hold one or many, full or delta,
 * plain or compressed, as bytes or as base64.
 */
export const kcdataReader: Reader = {
  recognises: (input) =>
    isBinary(input.head) || isBinary(Buffer.from(input.headText.trimStart().slice(0, 64), 'base64')),
  async read(input) {
    const samples = new StackshotSamples(input.name)
    const shots = new StackshotAssembler((shot) => samples.add(shot))
    const items = new ItemStream(input.name, (item) => shots.add(item))
    try {
      for await (const chunk of isBinary(input.head) ? input.chunks() : fromBase64(input)) items.write(chunk)
    } catch (error) {
      throw error instanceof RangeError ? corrupt(input.name, 'an item is too short for its type') : error
    }
    shots.end()
    if (!items.whole) input.warnings.push(truncated(input.name))
    return [samples.build()]
  },
}

/** A chunk that was taken from a ktrace file has one extra header in front. */
function isBinary(head: Buffer): boolean {
  return startsWithMagic(head) || startsWithMagic(head.subarray(ITEM_HEADER_BYTES))
}

async function* fromBase64(input: Input): AsyncGenerator<Buffer> {
  let rest = ''
  for await (const piece of input.text()) {
    const text = rest + piece.replace(/\s/g, '')
    const whole = text.length - (text.length % 4)
    // Node stops decoding at `=` padding, and a file of several buffers has padding after each of them.
    for (const part of text.slice(0, whole).split(/=+/)) yield Buffer.from(part, 'base64')
    rest = text.slice(whole)
  }
  yield Buffer.from(rest, 'base64')
}
