// Decodes the kernel's perf_mem_data_src, which describes a sampled memory access, into the words that perf
// prints.

function field(source: number, shift: number, width: number): number {
  return Math.floor(source / 2 ** shift) % 2 ** width
}

function named(bits: number, names: readonly string[]): string[] {
  return names.filter((name, bit) => name && bits & (1 << bit))
}

function outcome(bits: number, places: string[]): string {
  return [places.join(' or ') || 'N/A', ...named(bits, ['', 'hit', 'miss'])].join(' ')
}

const LEVELS = [
  'N/A',
  '',
  '',
  'L1',
  'LFB/MAB',
  'L2',
  'L3',
  'Local RAM',
  'Remote RAM (1 hop)',
  'Remote RAM (2 hops)',
  'Remote Cache (1 hop)',
  'Remote Cache (2 hops)',
  'I/O',
  'Uncached',
]
const NUMBERED_LEVELS: Record<number, string> = {
  9: 'CXL',
  10: 'I/O',
  11: 'Any cache',
  12: 'LFB/MAB',
  13: 'RAM',
  14: 'PMEM',
  15: 'N/A',
}

/** The cache level is stored twice: as old flag bits, and as a newer and more precise number. */
export function memoryLevel(source: number): string {
  const [bits, number] = [field(source, 5, 14), field(source, 33, 4)]
  if (number === 0 || number === 15) return outcome(bits, named(bits, LEVELS))
  return outcome(bits, [(field(source, 37, 1) ? 'Remote ' : '') + (NUMBERED_LEVELS[number] ?? `L${number}`)])
}

export function snoop(source: number): string {
  const words = [
    ...named(field(source, 19, 5), ['N/A', 'None', 'Hit', 'Miss', 'HitM']),
    ...named(field(source, 38, 2), ['Fwd', 'Peer']),
  ]
  return words.join(' or ') || 'N/A'
}

export function locked(source: number): string {
  return named(field(source, 24, 2), ['N/A', 'Yes'])[0] ?? 'No'
}

export function tlb(source: number): string {
  const bits = field(source, 26, 7)
  return outcome(bits, named(bits, ['N/A', '', '', 'L1', 'L2', 'Walker', 'Fault']))
}

export function blocked(source: number): string {
  return named(field(source, 40, 3), ['', 'Data', 'Addr']).join(' ') || 'N/A'
}

export function transaction(flags: number): string {
  const words = named(field(flags, 0, 8), [
    'EL',
    'TX',
    'SYNC',
    'ASYNC',
    'RETRY',
    'CON',
    'CAP-WRITE',
    'CAP-READ',
  ])
  const code = field(flags, 32, 20)
  return words.join(' ') + (code ? ` :${code.toString(16)}` : '')
}
