// The list of profile formats. Recognition, writing, help text and error messages all come from it.
// Every reader and writer is imported on demand, so that a command loads only the formats that it tries.
import type { Reader, Writer } from './format.js'
import type { JsonReader } from './json/read.js'

export interface Format {
  /** The value of `info.format` in a profile that was read, and of `--to` when one is written. */
  name: string
  /** What messages call files of this format. */
  title: string
  /** For a format that is recognised by its first bytes. */
  reader?(): Promise<Reader>
  /** For a JSON format, which is recognised by its keys after the file has been parsed. */
  jsonReader?(): Promise<JsonReader>
  output?: Output
}

export interface Output {
  writer(): Promise<Writer>
  /** The endings of file names that select this format, in lower case. `.gz` may follow any of them. */
  extensions: readonly string[]
  /** The tools that open the format, for help text. */
  openedBy: string
  /** Binary output is never written to a terminal. */
  isBinary?: boolean
  /** The writer gzips its own output, so a name that ends in `.gz` adds no second layer. */
  isGzipped?: boolean
}

/** Readers are tried in this order, so formats with an exact signature come before loosely defined ones. */
const LIST = [
  {
    name: 'hotdiff',
    title: 'hotdiff recordings',
    reader: async () => (await import('./recording/read.js')).recordingReader,
    output: {
      writer: async () => (await import('./recording/write.js')).recordingWriter,
      extensions: [],
      openedBy: 'hotdiff',
      isBinary: true,
    },
  },
  {
    name: 'perf.data',
    title: 'perf.data',
    reader: async () => (await import('./perf-data/read.js')).perfDataReader,
  },
  {
    name: 'kcdata',
    title: 'stackshots',
    reader: async () => (await import('./apple/kcdata/read.js')).kcdataReader,
  },
  {
    name: 'pprof',
    title: 'pprof',
    reader: async () => (await import('./pprof/read.js')).pprofReader,
    output: {
      writer: async () => (await import('./pprof/write.js')).pprofWriter,
      extensions: ['.pb', '.pprof'],
      openedBy: 'go tool pprof, Pyroscope, Parca',
      isBinary: true,
      isGzipped: true,
    },
  },
  // Before spindump, whose layout these reports share.
  {
    name: 'dump',
    title: 'hotdiff dump reports',
    reader: async () => (await import('./dump/read.js')).dumpReader,
  },
  {
    name: 'v8-log',
    title: 'node --prof logs',
    reader: async () => (await import('./v8/log-read.js')).v8LogReader,
  },
  // Before the JSON formats, because an .ips report starts with a line of JSON.
  {
    name: 'microstackshots',
    title: 'microstackshots',
    reader: async () => (await import('./apple/spindump.js')).microstackshotReader,
  },
  {
    name: 'spindump',
    title: 'spindump reports',
    reader: async () => (await import('./apple/spindump.js')).spindumpReader,
  },
  {
    name: 'sample',
    title: 'macOS sample reports',
    reader: async () => (await import('./apple/sample.js')).sampleReader,
  },
  {
    name: 'chrome-trace',
    title: 'Chrome traces',
    jsonReader: async () => (await import('./chrome-trace/read.js')).chromeTraceReader,
  },
  {
    name: 'cpuprofile',
    title: '.cpuprofile',
    jsonReader: async () => (await import('./v8/cpuprofile-read.js')).cpuProfileReader,
    output: {
      writer: async () => (await import('./v8/cpuprofile-write.js')).cpuProfileWriter,
      extensions: ['.cpuprofile'],
      openedBy: 'Chrome DevTools, VS Code',
    },
  },
  {
    name: 'heapprofile',
    title: '.heapprofile',
    jsonReader: async () => (await import('./v8/heapprofile-read.js')).heapProfileReader,
  },
  {
    name: 'firefox',
    title: 'Firefox profiles',
    jsonReader: async () => (await import('./firefox/read.js')).firefoxReader,
  },
  {
    name: 'speedscope',
    title: 'speedscope files',
    jsonReader: async () => (await import('./speedscope/read.js')).speedscopeReader,
    output: {
      writer: async () => (await import('./speedscope/write.js')).speedscopeWriter,
      extensions: ['.speedscope.json', '.speedscope'],
      openedBy: 'speedscope',
    },
  },
  {
    name: 'perf-script',
    title: 'perf script output',
    reader: async () => (await import('./perf-script/read.js')).perfScriptReader,
  },
  {
    name: 'folded',
    title: 'folded stacks',
    reader: async () => (await import('./folded/read.js')).foldedReader,
    output: {
      writer: async () => (await import('./folded/write.js')).foldedWriter,
      extensions: ['.folded', '.collapsed'],
      openedBy: 'flamegraph.pl, inferno',
    },
  },
  {
    name: 'sqlite',
    title: 'SQLite databases',
    output: {
      writer: async () => (await import('./sqlite/write.js')).sqliteWriter,
      extensions: ['.db', '.sqlite', '.sqlite3'],
      openedBy: 'sqlite3',
      isBinary: true,
    },
  },
] as const satisfies readonly Format[]

export const FORMATS: readonly Format[] = LIST

// The type is inferred, so that the public declarations hold the names alone and not the whole list.
export const WRITABLE_FORMATS = LIST.flatMap((format) => ('output' in format ? [format.name] : []))
export type WritableFormat = (typeof WRITABLE_FORMATS)[number]
