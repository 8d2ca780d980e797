// The flags that `annotate` shares with `report --tui`.
import { InvalidArgumentError } from 'commander'
import type { Flag } from '../../flags/table.js'
import { parseCount } from '../../flags/values.js'

const PERCENT_TYPES = ['local-period', 'local-hits', 'global-period', 'global-hits']

function parsePercentType(text: string): string {
  if (PERCENT_TYPES.includes(text)) return text
  throw new InvalidArgumentError(`Give one of: ${PERCENT_TYPES.join(', ')}.`)
}

export const ANNOTATION_FLAGS: Flag[] = [
  { flags: '--source', help: 'put source lines among the instructions (default)' },
  { flags: '--no-source', help: 'show the instructions alone' },
  { flags: '--asm-raw', help: "show each instruction's bytes" },
  { flags: '-M, --disassembler-style <style>', help: "objdump's style, such as intel" },
  { flags: '--objdump <path>', help: 'the disassembler to run' },
  { flags: '--prefix <folder>', help: "look for native code's sources under this folder" },
  {
    flags: '--prefix-strip <count>',
    help: 'with --prefix, first remove this many leading folders from each source path',
    parse: (text) => (text === '0' ? 0 : parseCount(text)),
  },
  {
    flags: '--percent-type <type>',
    help: 'the base of percentages: local-period (default), local-hits, global-period or global-hits',
    parse: parsePercentType,
  },
]

/** The property names that commander gives to those flags. */
export const ANNOTATING = [
  'source',
  'asmRaw',
  'disassemblerStyle',
  'objdump',
  'prefix',
  'prefixStrip',
  'percentType',
]
