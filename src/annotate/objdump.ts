import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { codeOf, HotdiffError, messageOf } from '../errors.js'

export interface ObjdumpOptions {
  /** The disassembler to run. Default `objdump`. */
  objdump?: string
  /** objdump's `-M`, such as `intel`. */
  disassemblerStyle?: string
}

export interface Disassembled {
  address: number
  text: string
  file?: string
  line?: number
}

const INSTRUCTION = /^ *([0-9a-f]+):\s*\t(.*)$/
/** llvm-objdump puts a semicolon first. */
const PLACE = /^(?:; )?(\S.*):(\d+)(?: \(discriminator \d+\))?$/

/** The instructions between two addresses of a file, each with its source line where the file tells. */
export async function disassemble(
  path: string,
  { start, end }: { start: number; end: number },
  { objdump = 'objdump', disassemblerStyle }: ObjdumpOptions,
): Promise<Disassembled[]> {
  const args = ['-d', '-l', '-C', '--no-show-raw-insn', `--start-address=${start}`, `--stop-address=${end}`]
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
  const instructions: Disassembled[] = []
  let place: Pick<Disassembled, 'file' | 'line'> = {}
  for (const text of stdout.split('\n')) {
    const instruction = INSTRUCTION.exec(text)
    const source = instruction ? undefined : PLACE.exec(text)
    if (source) place = { file: source[1], line: Number(source[2]) }
    if (instruction)
      instructions.push({
        address: parseInt(instruction[1], 16),
        text: instruction[2].replaceAll('\t', ' ').trim(),
        ...place,
      })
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
