import type { Warning } from '../../errors.js'
import type { FunctionName } from '../histogram.js'

export interface Cost {
  /** Summed periods, in the profile's unit. */
  self: number
  samples: number
}

export interface AnnotatedLine extends Cost {
  file: string
  line: number
  /** Absent when the file is missing or has changed. */
  text?: string
}

export interface AnnotatedInstruction extends Cost {
  /** The address that objdump prints. */
  address: number
  /** The offset in bytes from the start of the function. */
  offset: number
  text: string
  /** The instruction's bytes in hexadecimal. Present with the `asmRaw` option. */
  bytes?: string
  file?: string
  line?: number
}

export interface AnnotatedFunction extends FunctionName, Cost {
  /** In source order: the sampled lines, their neighbours, and the lines of the instructions. */
  lines: AnnotatedLine[]
  /** Empty unless the function is native code. */
  instructions: AnnotatedInstruction[]
  /** The cost that could not be assigned to any line or instruction, and the reason. */
  unplaced?: Cost & { reason: string }
}

export interface Annotation {
  event: string
  unit: string
  total: number
  /** The number of samples in the whole profile. */
  samples?: number
  /** By descending `self`. */
  functions: AnnotatedFunction[]
  warnings: Warning[]
}

export function addCost(sum: Cost, { self, samples }: Cost): void {
  sum.self += self
  sum.samples += samples
}
