// Parses a tracepoint's `format` file, which tracefs provides and perf.data keeps a copy of.

export interface TraceField {
  name: string
  type: string
  offset: number
  size: number
  signed: boolean
  /** The length of an array field. Zero if the length varies, and is stored in each sample. */
  length?: number
}

const FIELD = /^\s*field:([^;\n]*?)(\w+)(\[[^\]\n]*\])?;\s*offset:(\d+);\s*size:(\d+);(?:\s*signed:(\d))?/
const LONGEST_LINE = 300

export function fieldsOf(format: string): TraceField[] {
  return format.split('\n').flatMap((line): TraceField[] => {
    const [, type, name, count, offset, size, signed] = FIELD.exec(line.slice(0, LONGEST_LINE)) ?? []
    if (!name) return []
    const field = {
      name,
      type: type.trim(),
      offset: Number(offset),
      size: Number(size),
      signed: signed === '1',
    }
    if (!count && !/__(data|rel)_loc/.test(type)) return [field]
    return [{ ...field, length: parseInt(count?.slice(1)) || 0 }]
  })
}

/** The fields of a tracepoint, without the `common_` ones that every tracepoint has. */
export function ownFields(format: string): TraceField[] {
  return fieldsOf(format).filter(({ name }) => !name.startsWith('common_'))
}

/** A field's value: a number, or the bytes of an array. Bytes beyond the end of the sample are left out. */
export function valueOf({ type, offset, size, signed, length }: TraceField, raw: Buffer): bigint | Buffer {
  const bytes = raw.subarray(offset, size > 0 ? offset + size : undefined)
  if (length === undefined && size <= 8) return integerOf(bytes, signed)
  if (!/__(data|rel)_loc/.test(type) || bytes.length < 4) return bytes
  const start = bytes.readUInt16LE(0) + (type.includes('__rel_loc') ? offset + size : 0)
  return raw.subarray(start, start + bytes.readUInt16LE(2))
}

export function integerOf(bytes: Buffer, signed: boolean): bigint {
  const value = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n)
  return signed ? BigInt.asIntN(8 * bytes.length, value) : value
}

export function stringOf(bytes: Buffer): string {
  return bytes.toString('utf8', 0, bytes.includes(0) ? bytes.indexOf(0) : undefined)
}

/** A field as perf prints it when it does not use the tracepoint's print format. */
export function rawText(field: TraceField, raw: Buffer): string {
  const value = valueOf(field, raw)
  if (typeof value === 'bigint') {
    const isAddress = field.type.includes('*') || (!field.signed && field.type.includes('long'))
    return isAddress ? `0x${BigInt.asUintN(64, value).toString(16)}` : String(value)
  }
  if (/char|[su]8/.test(field.type) && !/[\p{Cc}\uFFFD]/u.test(stringOf(value))) return stringOf(value)
  return `ARRAY[${value.toString('hex').replace(/..(?=.)/g, '$&, ')}]`
}
