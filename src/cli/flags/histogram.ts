// The flags that report and diff share.
import { readFileSync } from 'node:fs'
import { InvalidArgumentError } from 'commander'
import { messageOf } from '../../errors.js'
import { decoderFor } from '../../io/encoding.js'
import type { Flag } from './table.js'

/** perf's lists: separated by commas, where `file://PATH` stands for that file's lines. */
export function parseList(text: string, previous: string[] = []): string[] {
  const items = text
    .split(',')
    .flatMap((item) => (item.startsWith('file://') ? linesOf(item.slice(7)) : item))
  const names = items.map((item) => item.trim()).filter(Boolean)
  if (names.length === 0) throw new InvalidArgumentError('The list is empty.')
  return [...previous, ...names]
}

function linesOf(path: string): string[] {
  try {
    const bytes = readFileSync(path)
    const decoder = decoderFor(bytes)
    return (decoder.write(bytes) + decoder.end()).split(/[\r\n]+/)
  } catch (error) {
    throw new InvalidArgumentError(`Cannot read ${path}: ${messageOf(error)}.`)
  }
}

/** Whole numbers, and ranges of them such as 0-2. */
export function parseNumbers(text: string, previous: number[] = []): number[] {
  const numbers = parseList(text).flatMap((item) => {
    const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? []
    const length = Number(to) - Number(from) + 1
    if (!(length > 0 && length <= 65_536))
      throw new InvalidArgumentError('Give whole numbers, such as 0,2-3.')
    return Array.from({ length }, (_, at) => Number(from) + at)
  })
  return [...previous, ...numbers]
}

function parseSeparator(text: string): string {
  if (text === '' || text === '.') throw new InvalidArgumentError('Give a separator other than a dot.')
  return text
}

function parseItrace(text: string): string {
  if (/^[a-zA-Z\d+-]+$/.test(text)) return text
  throw new InvalidArgumentError(
    "Give perf's settings, as in --itrace=i100us, and put a file before --itrace.",
  )
}

export const ITRACE_FLAGS: Flag[] = [
  {
    flags: '--itrace [settings]',
    help: 'have an installed perf turn a hardware trace into samples',
    parse: parseItrace,
    differs: 'off by default; an installed perf decodes the trace, with the defaults of "perf inject"',
  },
  { flags: '--no-itrace', help: 'skip a hardware trace without a warning' },
]

export const ENCODING_FLAG: Flag = {
  flags: '--encoding <name>',
  help: 'the encoding of a text file, such as gbk or shift_jis (default: UTF-8)',
}

export const HISTOGRAM_FLAGS: Flag[] = [
  { flags: '-e, --event <name>', help: 'the event or sample type, in a file that holds several' },
  {
    flags: '-d, --dsos <names>',
    help: 'only these files or libraries; file://PATH reads a list',
    parse: parseList,
  },
  {
    flags: '-S, --symbols <names>',
    help: 'only these functions',
    parse: parseList,
    differs: 'with children, other rows are hidden too',
  },
  { flags: '--pid <pids>', help: 'only these processes', parse: parseNumbers },
  { flags: '--tid <tids>', help: 'only these threads', parse: parseNumbers },
  { flags: '--time <ranges>', help: 'only START,STOP in seconds, a slice such as 10%/2, or 0%-10%' },
  { flags: '--percentage <base>', help: 'absolute (default), or relative to what the filters leave' },
  {
    flags: '-t, --field-separator <text>',
    help: 'put this between columns, with no padding',
    parse: parseSeparator,
  },
  { flags: '-q, --quiet', help: 'print the rows only', differs: 'warnings still go to stderr' },
  { flags: '--symfs <folder>', help: "look for a perf.data file's binaries under this folder" },
  { flags: '--kallsyms <file>', help: "the recorded kernel's symbols, for a perf.data file" },
  {
    flags: '-k, --vmlinux <file>',
    help: "the same, from the kernel's image",
    differs: 'no image is looked for unless it is given',
  },
  ...ITRACE_FLAGS,
  ENCODING_FLAG,
  { flags: '-f, --force', help: "a file's owner is never checked", status: 'always' },
  { flags: '-m, --modules', help: "modules' symbols are always read, from kallsyms", status: 'always' },
]
