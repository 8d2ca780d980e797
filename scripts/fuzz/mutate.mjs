// The files that fuzzing starts from, and the damage done to them.
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib'
import { FORMATS } from '../../build/src/formats/list.js'
import { readProfile } from '../../build/src/formats/read.js'
import { encodeProfile } from '../../build/src/formats/write.js'

const root = fileURLToPath(new URL('../..', import.meta.url))
const NUMBERS = [0, 1, -1, 127, 128, 255, 65_535, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, 2 ** 53, 1e308, 0.5]
const VALUES = [...NUMBERS, null, true, '', '__proto__', 'constructor', [], {}, [[]], [null]]

/**
 * The files to damage. Names that start with `own/` are the fixtures and the output of each writer, and
 * `public/` are the public profiles, where they are present. Files are gunzipped, so that damage reaches a reader.
 */
export async function loadCorpus(maxBytes) {
  const files = []
  const profile = await readProfile(join(root, 'fixtures/formats/recording-v1.data'))
  for (const { name, output, reader, jsonReader } of FORMATS) {
    if (!output || !(reader ?? jsonReader)) continue
    const pieces = []
    for await (const piece of await encodeProfile(profile, name)) pieces.push(Buffer.from(piece))
    files.push({ name: `own/written/${name}`, bytes: Buffer.concat(pieces) })
  }
  const fixtures = JSON.parse(readFileSync(join(root, 'fixtures/profiles.json'), 'utf8'))
  for (const { file } of Object.values(fixtures).flat())
    files.push({ name: `own/${file}`, bytes: readFileSync(join(root, 'fixtures', file)) })
  const shared = join(root, '../shared/profiles')
  for (const name of existsSync(shared) ? readdirSync(shared, { recursive: true }).sort() : []) {
    if (/expected|perfconfig|SOURCES/.test(name) || !statSync(join(shared, name)).isFile()) continue
    files.push({ name: `public/${name}`, bytes: readFileSync(join(shared, name)) })
  }
  return files.map(({ name, bytes }) => {
    const plain = bytes[0] === 0x1f ? gunzipSync(bytes) : bytes
    return { name, bytes: plain.subarray(0, maxBytes) }
  })
}

export function mutant({ name, bytes }, seed, round) {
  const below = randomSource(`${seed} ${name} ${round}`)
  if (bytes.toString('latin1', 0, 7) === 'HOTDIFF' && below(4) > 0) return damageBlock(bytes, below)
  if (below(20) === 0) return damage(gzipSync(bytes), below)
  return (below(2) === 0 && damageJson(bytes, below)) || damage(bytes, below)
}

/** A seeded generator. The returned function gives a random whole number below its argument. */
function randomSource(key) {
  let state = createHash('sha256').update(key).digest().readUInt32LE() || 1
  return (limit) => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return Math.floor(((state >>> 0) / 2 ** 32) * limit)
  }
}

function damage(original, below) {
  let bytes = Buffer.from(original)
  const pick = (items) => items[below(items.length)]
  for (let edits = 1 << below(4); edits > 0 && bytes.length > 8; edits--) {
    // Headers and trailers steer a parser, so they get more than their share.
    const near = below(Math.min(bytes.length - 8, 1024))
    const at = pick([near, bytes.length - 9 - near, below(bytes.length - 8), below(bytes.length - 8)])
    const splice = (length, inserted) =>
      (bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + length)]))
    const from = below(bytes.length)
    pick([
      () => (bytes[at] ^= 1 << below(8)),
      () => (bytes[at] = below(256)),
      () => bytes.writeUInt32LE(pick(NUMBERS) >>> 0, at & ~3),
      () => bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(Math.floor(pick(NUMBERS)))), at & ~7),
      () => splice(below(64), Buffer.alloc(0)),
      () => splice(0, bytes.subarray(from, from + below(256))),
      () => splice(1, Buffer.from(String(pick(NUMBERS)))),
      () =>
        splice(0, Buffer.alloc(below(30_000), pick([' ', '0', '(', '[', 'a', ';', '\n', ' 1', bytes[at]]))),
      () => below(2) === 0 && splice(bytes.length, Buffer.alloc(0)),
    ])()
  }
  return bytes
}

/** Changes values but keeps the JSON valid, so that the damage gets past the parser to the reader. */
function damageJson(bytes, below) {
  let document
  try {
    document = JSON.parse(bytes)
  } catch {
    return undefined
  }
  for (let edits = 1 + below(3); edits > 0; edits--) {
    for (let holder = document; holder instanceof Object;) {
      const keys = Object.keys(holder)
      if (keys.length === 0) break
      const key = keys[below(keys.length)]
      if (holder[key] instanceof Object && below(8) > 0) holder = holder[key]
      else {
        const choices = [undefined, below(10), VALUES[below(VALUES.length)], holder[keys[below(keys.length)]]]
        holder[key] = structuredClone(choices[below(choices.length)])
        break
      }
    }
  }
  return Buffer.from(JSON.stringify(document))
}

/** Damages what is inside one block of a recording, and gives it a valid checksum again. */
function damageBlock(bytes, below) {
  const starts = []
  for (let at = 12; at < bytes.length; at += 8 + bytes.readUInt32LE(at)) starts.push(at)
  const start = starts[below(starts.length)]
  const end = start + 8 + bytes.readUInt32LE(start)
  const block = inflateSync(bytes.subarray(start + 8, end))
  block[below(block.length)] = below(2) === 0 ? below(256) : 48 + below(10)
  const packed = deflateSync(below(4) === 0 ? damage(block, below) : block)
  const header = Buffer.from(Int32Array.of(packed.length, ~packed.length).buffer)
  return Buffer.concat([bytes.subarray(0, start), header, packed, bytes.subarray(end)])
}
