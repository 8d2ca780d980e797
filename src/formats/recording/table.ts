const TYPES = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
  f64: Float64Array,
  u64: BigUint64Array,
  i64: BigInt64Array,
}
type TypeName = keyof typeof TYPES
export type Values = InstanceType<(typeof TYPES)[TypeName]> | Uint8Array | Int32Array | Float64Array
export type Columns = Record<string, Values>

/**
 * Describes one column. `varint` stores each value minus `base`. `delta` also subtracts the previous value, or
 * `start` for the first one.
 */
interface Description {
  name: string
  type: TypeName
  coding: 'raw' | 'varint' | 'delta'
  bytes: number
  base?: number
  start?: number
}

type Coded = Pick<Description, 'coding' | 'base' | 'start'> & { data: Buffer }

/** Encodes some rows of a table as one line of JSON that describes the columns, followed by each column's bytes. */
export function encodeTable(columns: Columns, from: number, to: number): Buffer {
  const parts: Buffer[] = []
  const descriptions = Object.entries(columns).map(([name, values]): Description => {
    const type = (Object.keys(TYPES) as TypeName[]).find(
      (key) => values.constructor.name === TYPES[key].name,
    )!
    const { data, ...coding } = smallestCoding(values.subarray(from, to))
    parts.push(data)
    return { name, type, ...coding, bytes: data.length }
  })
  const heading = JSON.stringify({ rows: to - from, columns: descriptions })
  return Buffer.concat([Buffer.from(`${heading}\n`), ...parts])
}

function smallestCoding(values: Values): Coded {
  const raw: Coded = { coding: 'raw', data: Buffer.from(values.buffer, values.byteOffset, values.byteLength) }
  if (typeof values[0] !== 'number') return raw
  const numbers = values as Float64Array
  return [pack(numbers, 'varint'), pack(numbers, 'delta')].reduce<Coded>(
    (best, coded) => (coded && coded.data.length < best.data.length ? coded : best),
    raw,
  )
}

/** Returns undefined unless every value would decode exactly. */
function pack(values: Float64Array, coding: 'varint' | 'delta'): Coded | undefined {
  const delta = coding === 'delta'
  const start = delta ? values[0] : 0
  const typical: number[] = []
  for (let row = 0; row < values.length; row += 1 + (values.length >> 7)) {
    typical.push(values[row] - (delta && row > 0 ? values[row - 1] : start))
  }
  const base = typical.sort((a, b) => a - b)[typical.length >> 1]
  const data = Buffer.allocUnsafe(values.length * 8)
  let at = 0
  let previous = start
  for (const value of values) {
    const rest = value - previous - base
    if (!Number.isInteger(rest) || Math.abs(rest) >= 2 ** 52 || previous + (base + rest) !== value) return
    let zigzag = rest < 0 ? -2 * rest - 1 : 2 * rest
    for (; zigzag >= 128; zigzag = Math.floor(zigzag / 128)) data[at++] = (zigzag % 128) | 128
    data[at++] = zigzag
    if (delta) previous = value
  }
  return { coding, base, start, data: data.subarray(0, at) }
}

/** Throws a plain error if the table is damaged. Columns of an unknown type or coding are left out. */
export function decodeTable(payload: Buffer): { rows: number; columns: Map<string, Values> } {
  let at = payload.indexOf('\n') + 1
  const heading = JSON.parse(payload.toString('utf8', 0, at)) as { rows: number; columns: Description[] }
  const { rows } = heading
  if (!(Number.isInteger(rows) && rows >= 0 && Array.isArray(heading.columns)))
    throw new Error('a table has no heading')
  const columns = new Map<string, Values>()
  for (const column of heading.columns) {
    const data = payload.subarray(at, (at += column.bytes))
    if (data.length !== column.bytes) throw new Error('a column runs past its record')
    if (!Object.hasOwn(TYPES, column.type) || !['raw', 'varint', 'delta'].includes(column.coding)) continue
    if (rows > data.length) throw new Error('a column is too short')
    const values = new TYPES[column.type](rows)
    if (column.coding !== 'raw') unpack(data, column, values as Float64Array)
    else if (data.length === values.byteLength) new Uint8Array(values.buffer).set(data)
    else throw new Error('a column has the wrong size')
    columns.set(column.name, values)
  }
  return { rows, columns }
}

function unpack(data: Buffer, { coding, base = 0, start = 0 }: Description, values: Float64Array): void {
  if (typeof base !== 'number' || typeof start !== 'number') throw new Error('a column has no base')
  const delta = coding === 'delta'
  let at = 0
  let previous = start
  for (let row = 0; row < values.length; row++) {
    const first = data[at++]
    let half = (first & 127) >> 1
    for (let scale = 64; data[at - 1] >= 128; scale *= 128) half += (data[at++] & 127) * scale
    const value = previous + (base + (first & 1 ? -half - 1 : half))
    values[row] = value
    if (delta) previous = value
  }
  if (at !== data.length) throw new Error('a column has the wrong size')
}

/** The typed-array properties of an object. */
export function columnsOf(table: object): Columns {
  return Object.fromEntries(Object.entries(table).filter(([, value]) => ArrayBuffer.isView(value)))
}
