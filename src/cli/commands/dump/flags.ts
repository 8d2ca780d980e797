// spindump's options are words after one dash, which commander cannot parse.
import { HotdiffError } from '../../../errors.js'

/** By name: the value's placeholder, if it takes one, and the help. */
const OPTIONS = {
  i: ['path', 'report on a file, not on the live system'],
  o: ['path', 'the file to write, or a folder to make one in (default: the temporary folder)'],
  stdout: ['', 'also print the report'],
  noFile: ['', 'only print the report, with its binary data'],
  noBinary: ['', 'leave out the binary data that -i reads'],
  noText: ['', 'write only the binary data'],
  open: ['program', 'open the file in this program'],
  heavy: ['', 'sort stacks by count (default)'],
  timeline: ['', 'sort stacks by time'],
  indexRange: ['s-e', 'show only these samples, counted from 1'],
  startIndex: ['s', 'leave out the samples before this one'],
  endIndex: ['e', 'leave out the samples after this one'],
  onlyRunnable: ['', 'show only stacks that were running or ready to'],
  onlyBlocked: ['', 'show only the other stacks'],
  threadprioritythreshold: ['t', 'hide threads below this priority; if negative, above it'],
  aggregateCallTreesByThread: ['', 'one call tree for each thread (default)'],
  aggregateCallTreesByProcess: ['', 'one call tree for each process'],
  omitFramesBelowSampleCount: ['c', 'hide frames with fewer samples'],
  displayIdleWorkQueueThreads: ['', "show the idle threads of Node's pools"],
  notarget: ['', 'stands in for the target, to give a duration without one'],
  onlyTarget: ['', 'sample only the target, not the whole system'],
  proc: ['pid|name', 'with -onlyTarget, this process too; can be repeated'],
  wait: ['', 'wait for the target to exist'],
  sampleWithoutTarget: ['', 'go on after the target exits'],
  timelimit: ['seconds', 'exit after this long, even with no report saved'],
  delayonsignal: ['seconds', 'go on sampling this long after Ctrl-C or SIGTERM'],
  nothrottle: ['', 'keep the rate up however much memory that takes'],
  noProcessingWhileSampling: ['', 'name the stacks only afterwards, as is always done'],
  noPause: ['', 'never pause a thread, even where perf_event_open is denied'],
  microstackshots_record: ['', 'record at a low rate into the datastore, until stopped'],
  microstackshots_limit: ['megabytes', "the datastore's largest size (default: 64)"],
  microstackshots: ['', 'report on the datastore'],
  microstackshots_datastore: ['path', 'its folder (default: ~/.local/state/hotdiff/microstackshots)'],
  microstackshots_save: ['', 'copy the default datastore to that folder'],
  microstackshots_starttime: ['date', 'report from this date, or Unix time in seconds'],
  microstackshots_endtime: ['date', 'report up to this one'],
  microstackshots_pid: ['pid', 'report on this process alone'],
  microstackshots_threadid: ['id', 'report on this thread alone'],
} as const

const NO_POWER = "Linux does not mark samples with the machine's power source"
const NO_USER = 'Linux has no system-wide notion of an idle user'
const REFUSED: Record<string, string> = {
  reveal: 'Linux has no Finder; try -open xdg-open',
  siginfo: 'Linux has no SIGINFO; sample with -noText now, and report with -i later',
  microstackshots_io: 'Linux takes no samples when file-backed memory is dirtied',
  microstackshots_dsc_path: 'Linux has no dyld shared cache, and the datastore holds its own symbols',
  batteryonly: NO_POWER,
  aconly: NO_POWER,
  useridleonly: NO_USER,
  useractiveonly: NO_USER,
}

export type DumpOption = keyof typeof OPTIONS

export function optionsHelp(): string {
  return Object.entries(OPTIONS)
    .map(([name, [value, help]]) => `  ${`-${name}${value && ` <${value}>`}`.padEnd(36)}${help}`)
    .join('\n')
}

export function badUsage(problem: string): HotdiffError {
  return new HotdiffError('bad-option', `${problem}. Run "hotdiff dump --help".`)
}

export class DumpFlags {
  readonly operands: string[] = []
  readonly #values = new Map<DumpOption, string[]>()

  constructor(words: string[]) {
    for (let at = 0; at < words.length; at++) {
      const given = /^--?([a-z].*)/is.exec(words[at])?.[1]
      if (given === undefined) {
        this.operands.push(words[at])
        continue
      }
      if (Object.hasOwn(REFUSED, given)) {
        throw new HotdiffError('unsupported', `-${given} is not supported: ${REFUSED[given]}.`)
      }
      const name = Object.keys(OPTIONS).find(
        (known) => known.toLowerCase() === given.toLowerCase(),
      ) as DumpOption
      if (!name) throw badUsage(`Unknown option ${words[at]}`)
      const value = OPTIONS[name][0] && words[++at]
      if (OPTIONS[name][0] && !value) throw badUsage(`-${name} needs a value: <${OPTIONS[name][0]}>`)
      this.#values.set(name, [...this.all(name), value])
    }
  }

  get given(): DumpOption[] {
    return [...this.#values.keys()]
  }

  has(name: DumpOption): boolean {
    return this.#values.has(name)
  }

  all(name: DumpOption): string[] {
    return this.#values.get(name) ?? []
  }

  text(name: DumpOption): string | undefined {
    return this.all(name).at(-1)
  }

  /** Hexadecimal is taken too, as reports write thread ids so. */
  whole(name: DumpOption, least = 1): number | undefined {
    const text = this.text(name)
    if (text === undefined) return undefined
    if (/^(-?\d+|0x[\da-f]+)$/i.test(text) && Number(text) >= least) return Number(text)
    throw badUsage(`-${name} is "${text}"; give a whole number${least > -Infinity ? ` from ${least}` : ''}`)
  }

  /** Refuses each of `names` that was given. */
  refuse(names: readonly DumpOption[], reason: string): void {
    const found = names.find((name) => this.has(name))
    if (found) throw badUsage(`-${found} ${reason}`)
  }
}

const LARGEST_NUMBER = 2_000_000

export function decimal(what: string, text: string | undefined, least: number): number | undefined {
  if (text === undefined) return undefined
  if (/^\d*\.?\d+$/.test(text) && Number(text) >= least && Number(text) <= LARGEST_NUMBER) return Number(text)
  throw badUsage(`${what} is "${text}"; give a number from ${least} to ${LARGEST_NUMBER}`)
}
