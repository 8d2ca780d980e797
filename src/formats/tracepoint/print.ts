import { blobAt } from '../../profile/blobs.js'
import { UNKNOWN, type Profile } from '../../profile/model.js'
import { KERNEL, runningKernelSymbols, type KernelSymbols } from '../../symbols/kernel.js'
import { compileList, numberOf, type Expression, type Value } from './expression.js'
import { fieldsOf, ownFields, rawText, stringOf } from './fields.js'

const CONVERSION = /%([-#0+ ]*)(\d{0,3}|\*)(?:\.(\d{0,3}|\*))?(hh?|ll?|[zLt])?(p[A-Za-z\d]*|.)/g
const BITS: Record<string, number> = { hh: 8, h: 16, '': 32 }
const RADIX: Record<string, number> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 }

/**
 * Returns a function that prints a sample's tracepoint, given the offset of its raw data. If the print format
 * calls kernel code that cannot be run here, the fields are printed as `name=value`.
 */
export function tracePrinter(profile: Profile): (start: number) => string {
  const format = profile.info.tracepoint ?? ''
  const fields = ownFields(format)
  let kernel: KernelSymbols | null | undefined
  const symbols = (): KernelSymbols | null =>
    kernel === undefined ? (kernel = recordedKernel(profile)) : kernel
  let expressions: Expression[] = []
  try {
    expressions = compileList(/^print fmt: (.*)/m.exec(format)![1], fieldsOf(format))
  } catch {
    // With no expressions, every sample is printed as `name=value`.
  }
  return (start) => {
    if (start < 0) return ''
    const raw = blobAt(profile.blobs, start)
    try {
      const [template, ...values] = expressions.map((expression) => expression(raw))
      return printf(template as string, values, symbols).trimEnd()
    } catch {
      return fields.map((field) => `${field.name}=${rawText(field, raw)}`).join(' ')
    }
  }
}

/** The running kernel's symbols, if they agree with the profile on the name of a sampled kernel address. */
function recordedKernel({ locations, frames }: Profile): KernelSymbols | null {
  const at =
    locations?.frame.findIndex((id) => frames[id]?.dso === KERNEL && frames[id].symbol !== UNKNOWN) ?? -1
  if (at < 0) return null
  const found = runningKernelSymbols().find(locations!.offset[at])
  return found?.name.startsWith(frames[locations!.frame[at]].symbol) ? runningKernelSymbols() : null
}

function printf(template: string, values: Value[], symbols: () => KernelSymbols | null): string {
  const next = (): Value => values.shift()!
  const amount = (text: string): number =>
    text === '*' ? Math.min(Number(numberOf(next())), 999) : Number(text)
  const convert = (
    _: string,
    flags: string,
    width: string,
    precision?: string,
    size = '',
    kind = '',
  ): string => {
    if (kind === '%') return kind
    const [columns, digits] = [amount(width), precision === undefined ? undefined : amount(precision)]
    const value = next()
    let text: string
    if (kind === 's') text = (typeof value === 'string' ? value : textOf(value)).slice(0, digits)
    else if (kind === 'c') text = String.fromCharCode(Number(numberOf(value) & 0xffn))
    else if (kind[0] === 'p') text = pointer(kind.slice(1), value, symbols)
    else {
      if (!RADIX[kind]) throw new Error(`%${kind} is not known`)
      const number = (/[di]/.test(kind) ? BigInt.asIntN : BigInt.asUintN)(BITS[size] ?? 64, numberOf(value))
      const sign =
        number < 0n ? '-' : flags.includes('#') && number > 0n ? { 8: '0', 16: '0x' }[RADIX[kind]] : ''
      const zeros = digits ?? (/^[^-]*0[^-]*$/.test(flags) ? columns - (sign?.length ?? 0) : 0)
      text = (sign ?? '') + (number < 0n ? -number : number).toString(RADIX[kind]).padStart(zeros, '0')
      if (kind === 'X') text = text.toUpperCase()
    }
    return flags.includes('-') ? text.padEnd(columns) : text.padStart(columns)
  }
  return template.replace(CONVERSION, convert)
}

/** The text for `%s`. A number is the address of a string in the kernel, so only the address can be printed. */
function textOf(value: Value): string {
  return Buffer.isBuffer(value) ? stringOf(value) : BigInt.asUintN(64, numberOf(value)).toString(16)
}

function pointer(kind: string, value: Value, symbols: () => KernelSymbols | null): string {
  if (Buffer.isBuffer(value)) {
    if (/^[Ii]4/.test(kind)) return value.subarray(0, 4).join('.')
    if (kind === 'M') return value.toString('hex', 0, 6).replace(/..(?=.)/g, '$&:')
    const groups = value.toString('hex', 0, 16).replace(/.{4}(?=.)/g, '$&:')
    if (kind === 'I6') return groups
    if (kind === 'I6c' && /^(0000:){5}ffff/.test(groups)) return `::ffff:${value.subarray(12, 16).join('.')}`
    if (kind === 'I6c') return new URL(`http://[${groups}]`).hostname.slice(1, -1)
  }
  const address = BigInt.asIntN(64, numberOf(value))
  const found = /^[SsFf]$/.test(kind) && address < 0n ? symbols()?.find(Number(address)) : undefined
  if (!found) return address === 0n ? '(nil)' : `0x${BigInt.asUintN(64, address).toString(16)}`
  return /[SF]/.test(kind) ? `${found.name}+0x${(Number(address) - found.start).toString(16)}` : found.name
}
