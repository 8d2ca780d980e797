import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { codeOf, HotdiffError, messageOf } from '../../errors.js'

export interface ObjdumpOptions {
  /** The disassembler to run. Default `objdump`. */
  objdump?: string
  /** objdump's `-M`, such as `intel`. */
  disassemblerStyle?: string
  /** Include the bytes of each instruction. */
  asmRaw?: boolean
  /** A folder to put before the absolute paths of native code's sources. */
  prefix?: string
  /** The number of leading folders to remove from those paths before `prefix` is added. */
  prefixStrip?: number
}

interface Disassembled {
  address: number
  text: string
  bytes?: string
  file?: string
  line?: number
}

/** The bytes of a long instruction continue on further lines, which have no text. */
const INSTRUCTION = /^ *([0-9a-f]+):[ \t]([0-9a-f ]+)(?:\t(.*))?$/
/** llvm-objdump puts a semicolon first. */
const PLACE = /^(?:; )?(\S.*):(\d+)(?: \(discriminator \d+\))?$/

/** Disassembles a range of a file. Each instruction gets its source line if the file has debug information. */
export async function disassemble(
  path: string,
  { start, end, sectionName }: { start: number; end: number; sectionName?: string },
  { objdump = 'objdump', disassemblerStyle, asmRaw, prefix, prefixStrip = 0 }: ObjdumpOptions,
): Promise<Disassembled[]> {
  const args = ['-d', '-l', '-C', `--start-address=${start}`, `--stop-address=${end}`]
  if (sectionName) args.push(`--section=${sectionName}`)
  if (disassemblerStyle) args.push('-M', disassemblerStyle)
  // Some builds of objdump would fetch debug files from the network.
  const env = { ...process.env, LC_ALL: 'C', DEBUGINFOD_URLS: '' }
  const { stdout, stderr } = await promisify(execFile)(objdump, [...args, path], {
    env,
    maxBuffer: 2 ** 28,
  }).catch((error: unknown) => {
    const reason =
      codeOf(error) === 'ENOENT'
        ? 'it was not found'
        : (error as { stderr?: string }).stderr?.trim() || messageOf(error)
    throw failed(objdump, path, reason)
  })
  const moved = (file: string): string => {
    if (prefix === undefined || !file.startsWith('/')) return file
    const names = file.split('/').slice(1)
    return join(prefix, ...names.slice(Math.min(prefixStrip, names.length - 1)))
  }
  const instructions: Disassembled[] = []
  let place: Pick<Disassembled, 'file' | 'line'> = {}
  for (const text of stdout.split('\n')) {
    const [, address, digits, code] = INSTRUCTION.exec(text) ?? []
    const [, file, line] = (!address && PLACE.exec(text)) || []
    if (file) place = { file: moved(file), line: Number(line) }
    if (code !== undefined) {
      const bytes = asmRaw && { bytes: digits.trim() }
      instructions.push({
        address: parseInt(address, 16),
        text: code.replaceAll('\t', ' ').trim(),
        ...bytes,
        ...place,
      })
    } else if (address && instructions.at(-1)?.bytes) instructions.at(-1)!.bytes += ` ${digits.trim()}`
  }
  if (instructions.length === 0) throw failed(objdump, path, stderr.trim() || 'it printed no instructions')
  return instructions
}

function failed(objdump: string, path: string, reason: string): HotdiffError {
  return new HotdiffError(
    'no-disassembly',
    `Cannot disassemble ${path} with ${objdump}: ${reason.split('\n')[0]}. Install binutils, or name a disassembler for this architecture with --objdump.`,
  )
}
