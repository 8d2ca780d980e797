// The flags that report and diff share.
import { readFileSync } from 'node:fs'
import { InvalidArgumentError } from 'commander'
import { messageOf } from '../../errors.js'
import { decoderFor } from '../../io/encoding.js'
import type { Flag } from './table.js'

/** Parses a comma-separated list. As in perf, an item `file://PATH` stands for the lines of that file. */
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
    differs: 'It is off by default. An installed perf decodes the trace, with the defaults of `perf inject`.',
  },
  { flags: '--no-itrace', help: 'skip a hardware trace without a warning' },
]

export const ENCODING_FLAG: Flag = {
  flags: '--encoding <name>',
  help: 'the encoding of a text file, such as gbk or shift_jis (default: UTF-8)',
}

export const HISTOGRAM_FLAGS: Flag[] = [
  { flags: '-e, --event <name>', help: 'the event or sample type to show, if the file has several' },
  {
    flags: '-d, --dsos <names>',
    help: 'only these files or libraries; file://PATH reads a list',
    parse: parseList,
  },
  {
    flags: '-S, --symbols <names>',
    help: 'only these functions',
    parse: parseList,
    differs: 'With `--children`, the other rows are hidden too.',
  },
  { flags: '--pid <pids>', help: 'only these processes', parse: parseNumbers },
  { flags: '--tid <tids>', help: 'only these threads', parse: parseNumbers },
  {
    flags: '--time <ranges>',
    help: 'only this time range: START,STOP in seconds, a range such as 0%-10%, or 10%/2 for the second 10%',
  },
  {
    flags: '--percentage <base>',
    help: 'the base of percentages: absolute (all samples, the default) or relative (the filtered samples)',
  },
  {
    flags: '-t, --field-separator <text>',
    help: 'put this between columns, with no padding',
    parse: parseSeparator,
  },
  { flags: '-q, --quiet', help: 'print the rows only', differs: 'Warnings still go to stderr.' },
  { flags: '--symfs <folder>', help: "look for a perf.data file's binaries under this folder" },
  {
    flags: '--kallsyms <file>',
    help: "read the kernel's symbols for a perf.data file from this copy of /proc/kallsyms",
  },
  {
    flags: '-k, --vmlinux <file>',
    help: "read the kernel's symbols from this kernel image",
    differs: 'hotdiff does not search for a kernel image by itself.',
  },
  ...ITRACE_FLAGS,
  ENCODING_FLAG,
  { flags: '-f, --force', help: "a file's owner is never checked", status: 'always' },
  { flags: '-m, --modules', help: "modules' symbols are always read, from kallsyms", status: 'always' },
]
