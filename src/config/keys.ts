/** Reads a setting's text. `undefined` means that the text is not valid. */
interface ValueType<T> {
  expects: string
  parse(text: string): T | undefined
}

const boolean: ValueType<boolean> = {
  expects: 'true or false',
  parse: (text) =>
    /^(true|yes|on|1)$/i.test(text) ? true : /^(false|no|off|0|)$/i.test(text) ? false : undefined,
}
const whole: ValueType<number> = {
  expects: 'a whole number',
  parse(text) {
    const match = /^(\d+)([kmg]?)$/i.exec(text)
    return match ? Number(match[1]) * 1024 ** ['', 'k', 'm', 'g'].indexOf(match[2].toLowerCase()) : undefined
  },
}
const percent: ValueType<number> = {
  expects: 'a percentage such as 0.5',
  parse: (text) =>
    /^(\d+\.?\d*|\.\d+)%?$/.test(text) && parseFloat(text) <= 100 ? parseFloat(text) : undefined,
}
const matching = (pattern: RegExp, expects: string): ValueType<string> => ({
  expects,
  parse: (text) => (pattern.test(text) ? text : undefined),
})
const oneOf = <const T extends string>(...choices: T[]): ValueType<T> => ({
  expects: `one of ${choices.join(', ')}`,
  parse: (text) => choices.find((choice) => choice === text),
})

const COLORS = [
  'black',
  'red',
  'green',
  'yellow',
  'blue',
  'magenta',
  'cyan',
  'lightgray',
  'white',
  'gray',
  'default',
] as const
export type Color = (typeof COLORS)[number]
const colors: ValueType<[Color, Color]> = {
  expects: `a foreground and a background, such as "red, default", from ${COLORS.join(', ')}`,
  parse(text) {
    const pair = text.split(',').map((name) => COLORS.find((color) => color === name.trim()))
    return pair.length === 2 && pair[0] && pair[1] ? [pair[0], pair[1]] : undefined
  },
}
const unwinding = matching(/^(fp|lbr|dwarf(,\d+)?)$/, 'fp, dwarf or lbr')

export interface Key {
  type: ValueType<unknown>
  help: string
  /** How it differs from perf's key. */
  differs?: string
  /** The key names a program to run, so the config of a cloned project is not allowed to set it. */
  personal?: boolean
}

/** The keys that supply defaults, under perf's names. */
export const KEYS = {
  'annotate.disassembler_style': {
    type: matching(/^[\w,=-]+$/, 'a style such as intel'),
    help: 'the disassembly style, as for objdump -M',
  },
  'annotate.hide_src_code': { type: boolean, help: 'leave source lines out of disassembly' },
  'annotate.objdump': {
    type: matching(/./, "a program's name or path"),
    help: 'the path of objdump',
    differs: "A project's config cannot set it.",
    personal: true,
  },
  'annotate.show_linenr': {
    type: boolean,
    help: 'number the source lines in disassembly',
    differs: 'The default is true.',
  },
  'annotate.show_nr_samples': { type: boolean, help: 'show samples instead of percentages' },
  'annotate.show_total_period': { type: boolean, help: 'show periods instead of percentages' },
  'annotate.use_offset': {
    type: boolean,
    help: "show offsets from the function's start instead of addresses",
  },
  'call-graph.dump-size': { type: whole, help: 'bytes of stack that dwarf unwinding copies' },
  'call-graph.order': { type: oneOf('caller', 'callee'), help: 'which end of a call chain comes first' },
  'call-graph.print-limit': { type: whole, help: 'the most chains printed for a row' },
  'call-graph.print-type': {
    type: oneOf('graph', 'fractal', 'flat', 'folded', 'none'),
    help: 'how call chains are drawn',
  },
  'call-graph.record-mode': { type: unwinding, help: 'how record -g unwinds stacks: fp, dwarf or lbr' },
  'call-graph.sort-key': {
    type: oneOf('function', 'address', 'srcline'),
    help: 'which calls are merged: by function, address or srcline',
  },
  'call-graph.threshold': { type: percent, help: 'hide chains below this percentage' },
  'colors.addr': { type: colors, help: 'in report --tui, the colours of addresses' },
  'colors.medium': { type: colors, help: 'in report --tui, the colours of rows from 0.5%' },
  'colors.normal': { type: colors, help: 'in report --tui, the colours of rows below 0.5%' },
  'colors.root': { type: colors, help: 'in report --tui, the colours of the title and status lines' },
  'colors.selected': { type: colors, help: 'in report --tui, the colours of the selected row' },
  'colors.top': { type: colors, help: 'in report --tui, the colours of rows from 5%' },
  'diff.compute': {
    type: matching(
      /^(delta|delta-abs|ratio|cycles|wdiff(:\d+,\d+)?)$/,
      'delta, delta-abs, ratio, cycles or wdiff:W1,W2',
    ),
    help: 'the default for diff -c',
  },
  'diff.order': { type: whole, help: 'the column that diff sorts by' },
  'hist.percentage': {
    type: oneOf('relative', 'absolute'),
    help: 'whether percentages are of the filtered total (relative) or of all (absolute)',
  },
  'record.call-graph': { type: unwinding, help: 'the same as call-graph.record-mode, which it overrides' },
  'report.children': { type: boolean, help: "add callees' cost to their callers" },
  'report.group': { type: boolean, help: "show a group's events side by side" },
  'report.percent-limit': { type: percent, help: 'hide rows below this percentage' },
  'report.skip-empty': { type: boolean, help: 'leave zeroes out of --stats' },
  'report.sort_order': {
    type: matching(/^\+?\w+(, *\w+)*$/, 'sort keys such as dso,symbol'),
    help: 'the default for report --sort',
  },
  'stat.big-num': { type: boolean, help: 'group the digits of counts' },
  'tui.report': {
    type: boolean,
    help: 'use report --tui by default on a terminal',
    differs: 'The default is false.',
  },
  'ui.show-headers': { type: boolean, help: 'in report --tui, show the column headings' },
} satisfies Record<string, Key>

type KeyName = keyof typeof KEYS
export type Defaults = { [Name in KeyName]?: NonNullable<ReturnType<(typeof KEYS)[Name]['type']['parse']>> }

/** perf's other keys, and why hotdiff does not support each. The first match is used. */
export const REFUSED_KEYS: [names: string[], reason: string][] = [
  [['annotate.addr2line'], 'annotate takes its source lines from objdump'],
  [['annotate.demangle', 'annotate.demangle_kernel'], 'annotate always demangles'],
  [['annotate.jump_arrows', 'annotate.show_nr_jumps', 'colors.jump_arrows'], 'jumps are not drawn'],
  [['annotate.offset_level'], 'every instruction shows its offset'],
  [
    ['buildid.dir', 'record.build-id'],
    "no build-id cache is written; PERF_BUILDID_DIR says where to read perf's",
  ],
  [['buildid-cache.*', 'record.debuginfod'], 'debug files are never downloaded'],
  [['core.proc-map-timeout'], "a process's mappings are always read whole"],
  [['record.aio'], 'the recorder writes from a process of its own'],
  [['report.queue-size', 'convert.queue-size'], "the queue that orders a file's records has no setting"],
  [['tui.annotate'], 'annotate prints; the browser annotates with the a key'],
  [['gtk.*'], 'there is no GTK browser'],
  [['pager.*', 'man.*', 'help.*'], 'no pager or manual viewer is started'],
  [['samples.*', 'scripts.*'], 'the browser has no script menu, and shows samples without their neighbours'],
  [
    ['intel-pt.*', 'auxtrace.*', 'itrace.*'],
    'perf decodes hardware traces, and reads these from its own config',
  ],
  [['llvm.*'], 'BPF scriptlets are not compiled'],
  [
    ['top.*', 'tui.top', 'kmem.*', 'trace.*', 'ftrace.*', 'daemon.*', 'session-*'],
    'hotdiff has no such command',
  ],
]

export function refusalOf(name: string): string | undefined {
  const covers = (pattern: string): boolean =>
    pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern
  return REFUSED_KEYS.find(([names]) => names.some(covers))?.[1]
}

const folded = (name: string): string => name.toLowerCase().replaceAll('_', '-')

/** Ignores case, and treats `-` and `_` alike, because perf's manual writes both `sort_order` and `sort-order`. */
export function keyNamed(name: string): KeyName | undefined {
  return (Object.keys(KEYS) as KeyName[]).find((key) => folded(key) === folded(name))
}

/** The reason that a setting cannot be used, or undefined if it is valid. */
export function faultOf(name: string, value: string): string | undefined {
  const key = keyNamed(name)
  if (key) {
    const { type } = KEYS[key]
    return type.parse(value) === undefined ? `${name} is "${value}", but must be ${type.expects}` : undefined
  }
  const reason = refusalOf(name)
  return reason ? `${name} is not supported: ${reason}` : `${name} is not a known key`
}
