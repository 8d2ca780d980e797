// The text of `report -D` for a sample, from any format.
import { printable } from '../../io/printable.js'
import { blobAt } from '../../profile/blobs.js'
import type { Profile, Samples, Thread } from '../../profile/model.js'
import { framesOf } from '../../profile/stacks.js'
import { registerValues } from '../perf-data/registers.js'

export const hex = (value: number | bigint, width = 0): string =>
  BigInt.asUintN(64, BigInt(typeof value === 'number' ? Math.trunc(value) : value))
    .toString(16)
    .padStart(width, '0')

interface RawSample {
  /** The sample's value in a column, if it has one. */
  value(column: Exclude<keyof Samples, 'length' | 'stack' | 'count' | 'state'>): number | undefined
  thread: Thread
  /** The call chain, innermost first. */
  chain: string[]
  registers: [name: string, value: bigint][]
}

export function sampleText({ value, thread: { pid, tid, comm }, chain, registers }: RawSample): string {
  const [ip, address] = [hex(value('address') ?? 0), hex(value('dataAddress') ?? 0)]
  const lines = [
    `PERF_RECORD_SAMPLE(IP, 0x${value('mode') ?? 0}): ${pid}/${tid}: 0x${ip} period: ${value('period')} addr: ${address === '0' ? 0 : `0x${address}`}`,
  ]
  if (chain.length > 0) lines.push(`... FP chain: nr:${chain.length}`)
  for (const [at, entry] of chain.entries()) lines.push(`..... ${String(at).padStart(2)}: ${entry}`)
  if (registers.length > 0) lines.push('... intr regs:')
  for (const [name, content] of registers) lines.push(`.... ${name.padEnd(5)} 0x${hex(content, 16)}`)
  if (value('timeEnabled') !== undefined) {
    lines.push('... sample_read:', `...... time enabled ${hex(value('timeEnabled')!, 16)}`)
    lines.push(`...... time running ${hex(value('timeRunning') ?? 0, 16)}`)
  }
  if (value('weight') !== undefined) lines.push(`... weight: ${value('weight')}`)
  lines.push(` ... thread: ${comm}:${tid}`)
  return lines.map((line) => `${printable(line)}\n`).join('')
}

export function hexDump(bytes: Buffer): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16)
    const digits = row.toString('hex').replace(/../g, ' $&').padEnd(48)
    text += `.  ${hex(at, 4)}: ${digits}  ${row.toString('latin1').replace(/[^ -~]/g, '.')}\n`
  }
  return text
}

/**
 * Prints the samples of a format other than perf.data. Chains show names, and addresses are offsets in their
 * binaries.
 */
export function* samplesText(profile: Profile): Generator<string> {
  const { samples, threads, frames, locations, blobs, info } = profile
  yield `\n# event: ${printable(profile.event)}\n`
  for (let row = 0; row < samples.length; row++) {
    const raw = blobAt(blobs, samples.raw?.[row])
    const offset = locations?.offset[samples.location?.[row] ?? -1]
    const text = sampleText({
      value: (column) => samples[column]?.[row] ?? (column === 'address' ? offset : undefined),
      thread: threads[samples.thread[row]],
      chain: framesOf(profile, samples.stack[row])
        .reverse()
        .map((id) => `${frames[id].symbol} (${frames[id].dso})`),
      registers: registerValues(info.registers, blobAt(blobs, samples.registers?.[row])),
    })
    yield `\n${samples.cpu?.[row] ?? -1} ${samples.time?.[row] ?? 0}: ${text}`
    if (raw.length > 0) yield `. ... raw data: size ${raw.length} bytes\n${hexDump(raw)}`
  }
}
