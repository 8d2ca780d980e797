/** The parts of the kernel's `perf_event_attr` that hotdiff sets. */
export interface Attr {
  type: number
  /** `config`, `config1` and `config2`. A breakpoint's address and length are the last two. */
  configs: [bigint, bigint, bigint]
  flags: Set<AttrFlag>
  /** The sampling period, or the frequency if the `frequency` flag is set. */
  period?: number
  fields?: number
  readFormat?: number
  precise?: number
  breakpoint?: number
  branches?: number
  registers?: bigint
  stackSize?: number
  interruptRegisters?: bigint
  /** The file that describes a tracepoint's fields. It is not passed to the kernel. */
  formatPath?: string
}

export const EventType = { hardware: 0, software: 1, tracepoint: 2, cache: 3, raw: 4, breakpoint: 5 } as const

const FLAG_BITS = {
  disabled: 0,
  inherit: 1,
  pinned: 2,
  exclusive: 3,
  excludeUser: 4,
  excludeKernel: 5,
  excludeHypervisor: 6,
  excludeIdle: 7,
  mappings: 8,
  comm: 9,
  frequency: 10,
  threadCounts: 11,
  enableOnExec: 12,
  task: 13,
  dataMappings: 17,
  sampleIdAll: 18,
  excludeHost: 19,
  excludeGuest: 20,
  excludeKernelChain: 21,
  excludeUserChain: 22,
  commExec: 24,
  useClock: 25,
  switches: 26,
} as const
export type AttrFlag = keyof typeof FLAG_BITS

const SIZE = 112
const PRECISE_BIT = 15
const CLOCK_MONOTONIC = 1

export function encodeAttr(attr: Attr): Buffer {
  const bytes = Buffer.alloc(SIZE)
  const word = (at: number, value: number | bigint = 0): number => bytes.writeBigUInt64LE(BigInt(value), at)
  bytes.writeUInt32LE(attr.type, 0)
  bytes.writeUInt32LE(SIZE, 4)
  word(8, attr.configs[0])
  word(16, attr.period)
  word(24, attr.fields)
  word(32, attr.readFormat)
  word(
    40,
    [...attr.flags].reduce((bits, flag) => bits | (1 << FLAG_BITS[flag]), (attr.precise ?? 0) << PRECISE_BIT),
  )
  bytes.writeUInt32LE(attr.breakpoint ?? 0, 52)
  word(56, attr.configs[1])
  word(64, attr.configs[2])
  word(72, attr.branches)
  word(80, attr.registers)
  bytes.writeUInt32LE(attr.stackSize ?? 0, 88)
  word(96, attr.interruptRegisters)
  if (attr.flags.has('useClock')) bytes.writeInt32LE(CLOCK_MONOTONIC, 92)
  return bytes
}

export function attrOf(type: number, config: number | bigint): Attr {
  return { type, configs: [BigInt(config), 0n, 0n], flags: new Set() }
}

/** Whether the event counts nanoseconds. */
export function isClock({ type, configs }: Attr): boolean {
  return type === EventType.software && configs[0] <= 1n
}
