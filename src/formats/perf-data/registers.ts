const numbered = (prefix: string, from: number, to: number): string[] =>
  Array.from({ length: to - from + 1 }, (_, at) => `${prefix}${from + at}`)

const X86 = [...'AX BX CX DX SI DI BP SP IP FLAGS CS SS DS ES FS GS'.split(' '), ...numbered('R', 8, 15)]
const ARM64 = [...numbered('x', 0, 29), 'lr', 'sp', 'pc']

/** perf's names for the registers in a mask. `arch` may be spelt as in `process.arch` or as in `uname -m`. */
export function registerNames(mask: bigint, arch: string): string[] {
  const names = /^(x64|x86_64|i\d86)$/.test(arch) ? X86 : /^(arm64|aarch64)$/.test(arch) ? ARM64 : []
  const bits = Array.from({ length: 64 }, (_, bit) => bit).filter((bit) => (mask >> BigInt(bit)) & 1n)
  return bits.map((bit) => names[bit] ?? `reg${bit}`)
}

/** Pairs each register's name with its value in a sample's raw register data. */
export function registerValues(names: readonly string[] = [], blob: Buffer): [string, bigint][] {
  return names.slice(0, blob.length >> 3).map((name, at) => [name, blob.readBigUInt64LE(8 * at)])
}
