import { resolve } from 'node:path'
import { HotdiffError, type Warning } from '../../errors.js'
import type { Frame, Profile } from '../../profile/model.js'
import { symbolAt } from '../../symbols/extent.js'
import { readSource } from '../../symbols/source-text.js'
import { functionName } from '../histogram.js'
import {
  addCost,
  type AnnotatedFunction,
  type AnnotatedInstruction,
  type AnnotatedLine,
  type Cost,
} from './model.js'
import { disassemble, type ObjdumpOptions } from './objdump.js'

export interface FunctionOptions extends ObjdumpOptions {
  /** The folder that the profile's relative file names start from. Default: the current one. */
  cwd?: string
}

const CONTEXT = 2
const LONGEST_LINE = 400

/**
 * Divides one function's self cost among its lines and instructions. `costs` is keyed by location, or -1 for none.
 */
export async function annotateFunction(
  profile: Profile,
  frame: Frame,
  costs: ReadonlyMap<number, Cost>,
  options: FunctionOptions,
  warnings: Warning[],
): Promise<AnnotatedFunction> {
  const { locations, binaries = [] } = profile
  const result: AnnotatedFunction = {
    ...functionName(frame),
    self: 0,
    samples: 0,
    lines: [],
    instructions: [],
  }
  const lines = new Map<string, AnnotatedLine>()
  const lineAt = (file: string, line: number): AnnotatedLine => {
    const key = `${line} ${file}`
    if (!lines.has(key)) lines.set(key, { file, line, self: 0, samples: 0 })
    return lines.get(key)!
  }
  // Clones such as `parse.cold` are one function with several symbols.
  const listings = new Map<object, AnnotatedInstruction[]>()
  let reason = reasonFor(profile, frame)
  for (const [location, cost] of costs) {
    addCost(result, cost)
    const scriptLine = locations?.line?.[location]
    if (scriptLine && frame.file) {
      addCost(lineAt(frame.file, scriptLine), cost)
      continue
    }
    const binary = binaries[locations?.binary[location] ?? -1]
    const place = binary && symbolAt(binary, locations!.offset[location])
    if (place && !listings.has(place.symbol)) {
      const listing = await disassemble(place.file, place.symbol, options).catch((error: unknown) => {
        if (!(error instanceof HotdiffError)) throw error
        warnings.push({ code: error.code, message: error.message })
        reason = 'the disassembler failed'
        return []
      })
      const { start } = place.symbol
      listings.set(
        place.symbol,
        listing.map((one) => ({ ...one, offset: one.address - start, self: 0, samples: 0 })),
      )
    }
    const instruction =
      place && listings.get(place.symbol)!.findLast(({ address }) => address <= place.address)
    if (!instruction) result.unplaced ??= { self: 0, samples: 0, reason }
    addCost(instruction ?? result.unplaced!, cost)
  }
  result.instructions = [...listings.values()].flat().sort((a, b) => a.address - b.address)
  for (const instruction of result.instructions) {
    if (instruction.file && instruction.line) addCost(lineAt(instruction.file, instruction.line), instruction)
  }

  const textOf = sourceReader(profile, options.cwd ?? '.', warnings)
  const sampled = [...lines.values()].filter(({ samples }) => samples > 0)
  if (frame.file && frame.line) lineAt(frame.file, frame.line)
  for (const { file, line } of sampled) {
    const first = file === frame.file && frame.line && frame.line <= line ? frame.line : 1
    for (let near = Math.max(line - CONTEXT, first); near <= line + CONTEXT; near++) {
      if (textOf(file, near) !== undefined) lineAt(file, near)
    }
  }
  for (const line of lines.values()) {
    const text = textOf(line.file, line.line)
    if (text !== undefined) line.text = text
  }
  result.lines = [...lines.values()].sort((a, b) =>
    a.file === b.file ? a.line - b.line : a.file < b.file ? -1 : 1,
  )
  return result
}

function reasonFor({ locations, info }: Profile, { kind }: Frame): string {
  if (!locations) return 'the profile has no addresses; use "hotdiff record"'
  if (kind === 'js' && info.format === 'perf.data') return 'a perf map has no lines; use "hotdiff record"'
  if (kind === 'js') return 'V8 gave no line, as for code that it has not optimised'
  if (kind === 'kernel') return 'kernel code is not disassembled'
  return 'the code is generated, has no symbol, or its file is missing or has changed'
}

/**
 * Returns a lookup for source lines. A file that changed since the recording gives none, since its lines have
 * moved.
 */
export function sourceReader(
  { info, frames }: Pick<Profile, 'info' | 'frames'>,
  cwd: string,
  warnings: Warning[],
): (file: string, line: number) => string | undefined {
  const files = new Map<string, string[]>()
  const load = (file: string): string[] => {
    const source = readSource(resolve(cwd, file))
    const digest = info.digests?.[frames.find((frame) => frame.file === file)?.dso ?? file]
    if (digest === undefined || source?.digest === digest)
      return source?.text.replace(/\r?\n$/, '').split(/\r\n?|[\n\u2028\u2029]/) ?? []
    const message = source
      ? `${file} has changed since it was recorded, so its lines are shown by number only. Record again.`
      : `${file} is not here, so its lines are shown by number only. Annotate in the folder that was recorded.`
    warnings.push({ code: 'no-source', message })
    return []
  }
  return (file, line) => {
    if (!files.has(file)) files.set(file, load(file))
    return files.get(file)![line - 1]?.slice(0, LONGEST_LINE)
  }
}
