// spindump's options are whole words after a single dash, which commander cannot parse.
import { HotdiffError } from '../../../errors.js'

/** For each option: the placeholder of its value (empty if it takes none), and its help. */
const OPTIONS = {
  i: ['path', 'report on a saved dump instead of sampling'],
  o: ['path', 'the file to write, or a folder to make one in (default: the temporary folder)'],
  stdout: ['', 'also print the report'],
  noFile: ['', 'print the report and its binary data, and write no file'],
  noBinary: ['', 'leave out the binary data that -i reads'],
  noText: ['', 'write only the binary data'],
  open: ['program', 'open the file in this program'],
  heavy: ['', 'sort stacks by count (default)'],
  timeline: ['', 'sort stacks by time'],
  indexRange: ['s-e', 'show only these samples, counted from 1'],
  startIndex: ['s', 'leave out the samples before this one'],
  endIndex: ['e', 'leave out the samples after this one'],
  onlyRunnable: ['', 'show only stacks that were running or ready to'],
  onlyBlocked: ['', 'show only stacks that were blocked'],
  threadprioritythreshold: ['t', 'hide threads below this priority; if negative, above it'],
  aggregateCallTreesByThread: ['', 'one call tree for each thread (default)'],
  aggregateCallTreesByProcess: ['', 'one call tree for each process'],
  omitFramesBelowSampleCount: ['c', 'hide frames with fewer samples'],
  displayIdleWorkQueueThreads: ['', "show the idle threads of Node's pools"],
  notarget: ['', 'use in place of the target, to give a duration without one'],
  onlyTarget: ['', 'sample only the target, not the whole system'],
  proc: ['pid|name', 'with -onlyTarget, sample this process too (repeatable)'],
  wait: ['', 'wait for the target to exist'],
  sampleWithoutTarget: ['', 'keep sampling after the target exits'],
  timelimit: ['seconds', 'exit after this long, even with no report saved'],
  delayonsignal: ['seconds', 'keep sampling for this long after Ctrl-C or SIGTERM'],
  nothrottle: ['', 'never lower the sampling rate to save memory'],
  noProcessingWhileSampling: ['', 'resolve symbols only after sampling (hotdiff always does)'],
  noPause: ['', 'never pause a thread, even where perf_event_open is denied'],
  microstackshots_record: ['', 'record at a low rate until stopped, into a folder called the datastore'],
  microstackshots_limit: ['megabytes', "the datastore's largest size (default: 64)"],
  microstackshots: ['', 'report on the datastore'],
  microstackshots_datastore: [
    'path',
    "the datastore's folder (default: ~/.local/state/hotdiff/microstackshots)",
  ],
  microstackshots_save: ['', 'copy the default datastore to the -microstackshots_datastore folder'],
  microstackshots_starttime: ['date', 'report from this date, or Unix time in seconds'],
  microstackshots_endtime: ['date', 'report up to this date'],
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

  /** Accepts hexadecimal too, because reports print thread ids that way. */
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
