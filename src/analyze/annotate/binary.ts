// Function sizes and disassembly of a program or library, which need no recording.
import { basename, resolve } from 'node:path'
import { HotdiffError, type Warning } from '../../errors.js'
import { withElfFile } from '../../symbols/elf-file.js'
import type { ListedSymbol } from '../../symbols/elf-symbols.js'
import { openLibrary } from '../../symbols/library.js'
import { symbolName } from '../../symbols/native.js'
import { sourceReader, type FunctionOptions } from './function.js'
import type { AnnotatedFunction, AnnotatedInstruction, AnnotatedLine } from './model.js'
import { disassemble } from './objdump.js'

export interface Sizes {
  path: string
  /** The size of all functions together, in bytes. */
  total: number
  /** The largest first. Overloads, and the pieces that a compiler cut a function into, are added up. */
  functions: { symbol: string; size: number }[]
  warnings: Warning[]
}

export interface Growth {
  base: { path: string; total: number }
  head: { path: string; total: number }
  /** The functions whose size changed, by descending `change`. A size is null if that build lacks the function. */
  functions: { symbol: string; base: number | null; head: number | null; change: number }[]
  warnings: Warning[]
}

export interface Disassembly {
  path: string
  functions: (AnnotatedFunction & { size: number })[]
  warnings: Warning[]
}

function functionsIn(path: string): { symbols: ListedSymbol[]; warnings: Warning[] } {
  const library = openLibrary(resolve(path))
  if (!library) {
    throw new HotdiffError(
      'unsupported-format',
      `Cannot read the functions of ${path}: it is missing, damaged, or not an ELF file. Give a program, library or addon that was built for Linux.`,
    )
  }
  const symbols = library.functions()
  const advice = 'Use a build that was not stripped, or install its debug symbols.'
  if (symbols.length === 0) throw new HotdiffError('no-symbols', `${path} names no functions. ${advice}`)
  const message = `${path} is stripped, so only the functions that it exports are known. ${advice}`
  return { symbols, warnings: library.stripped ? [{ code: 'stripped', message }] : [] }
}

const byName = (a: { symbol: string }, b: { symbol: string }): number => (a.symbol < b.symbol ? -1 : 1)

export function sizesOf(path: string): Sizes {
  const { symbols, warnings } = functionsIn(path)
  const sizes = new Map<string, number>()
  for (const each of symbols) {
    const name = symbolName(each, {})
    sizes.set(name, (sizes.get(name) ?? 0) + each.end - each.start)
  }
  const functions = Array.from(sizes, ([symbol, size]) => ({ symbol, size }))
  functions.sort((a, b) => b.size - a.size || byName(a, b))
  return { path, total: functions.reduce((sum, { size }) => sum + size, 0), functions, warnings }
}

export function growthOf(basePath: string, headPath: string): Growth {
  const builds = [sizesOf(basePath), sizesOf(headPath)]
  const [before, after] = builds.map(
    ({ functions }) => new Map(functions.map(({ symbol, size }) => [symbol, size])),
  )
  const functions = Array.from(new Set([...before.keys(), ...after.keys()]), (symbol) => {
    const [base, head] = [before.get(symbol) ?? null, after.get(symbol) ?? null]
    return { symbol, base, head, change: (head ?? 0) - (base ?? 0) }
  })
  const [base, head] = builds.map(({ path, total }) => ({ path, total }))
  return {
    base,
    head,
    functions: functions
      .filter(({ change }) => change !== 0)
      .sort((a, b) => b.change - a.change || byName(a, b)),
    warnings: builds.flatMap(({ warnings }) => warnings),
  }
}

/** Disassembles a function. Each overload, and each piece that the compiler split off, is listed separately. */
export async function disassemblyOf(
  path: string,
  symbol: string,
  options: FunctionOptions,
): Promise<Disassembly> {
  const { symbols, warnings } = functionsIn(path)
  const pieces = symbols.filter((each) => each.name === symbol || symbolName(each, {}) === symbol)
  if (pieces.length === 0) {
    throw new HotdiffError(
      'no-such-symbol',
      `${path} has no function "${symbol}". Leave the name out for a list of them.`,
    )
  }
  // An object file's addresses count from the start of each section.
  const sections = withElfFile(path, (elf) => (elf.segments.length === 0 ? elf.sections : []))
  const textOf = sourceReader({ info: {}, frames: [] }, options.cwd ?? '.', warnings)
  const none = { self: 0, samples: 0 }
  const functions: Disassembly['functions'] = []
  for (const piece of pieces) {
    const range = { ...piece, sectionName: sections?.[piece.section]?.name }
    const instructions: AnnotatedInstruction[] = (await disassemble(resolve(path), range, options)).map(
      (one) => ({
        ...one,
        offset: one.address - piece.start,
        ...none,
      }),
    )
    const lines = new Map<string, AnnotatedLine>()
    for (const { file, line } of instructions)
      if (file && line) lines.set(`${line} ${file}`, { file, line, text: textOf(file, line), ...none })
    functions.push({
      symbol: symbolName(piece, { perfNames: true }),
      dso: basename(path),
      kind: 'native',
      size: piece.end - piece.start,
      ...none,
      lines: [...lines.values()],
      instructions,
    })
  }
  return { path, functions, warnings }
}
