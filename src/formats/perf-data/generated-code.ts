import { basename, dirname, join } from 'node:path'
import { AddressSpace } from '../../symbols/address-space.js'
import { readJitdump, readPerfMap, type JitCode } from '../../symbols/jit-files.js'

interface PlacedCode {
  start: number
  end: number
  offset: number
  code: JitCode
}

/** The JIT code of one process, read from the perf map or jitdump that its runtime wrote. */
export class GeneratedCode {
  /** The file that names the code, whether or not it was found. */
  path: string
  readonly #recordingPath: string | undefined
  readonly #placed = new AddressSpace<PlacedCode>()
  /** A jitdump's entries, which take effect as the samples reach their time. */
  #timeline: JitCode[] = []
  #next = 0
  #loaded = false

  constructor(pid: number, recordingPath: string | undefined) {
    this.path = `/tmp/perf-${pid}.map`
    this.#recordingPath = recordingPath
  }

  useJitdump(path: string): void {
    if (path === this.path) return
    const timeline = this.#read(path, readJitdump)
    if (!timeline) return
    this.path = path
    this.#timeline = timeline
    this.#next = 0
    this.#loaded = true
  }

  /** Whether `advance(time)` would add any code. */
  changesBy(time: number): boolean {
    return this.#next < this.#timeline.length && this.#timeline[this.#next].time <= time
  }

  /** Adds the code that was generated up to this time. Returns whether there was any. */
  advance(time: number): boolean {
    const from = this.#next
    while (this.changesBy(time)) this.#place(this.#timeline[this.#next++])
    return this.#next > from
  }

  find(address: number): PlacedCode | undefined {
    if (!this.#loaded) for (const code of this.#read(this.path, readPerfMap) ?? []) this.#place(code)
    this.#loaded = true
    return this.#placed.find(address)
  }

  #place(code: JitCode): void {
    this.#placed.map({ start: code.start, end: code.end, offset: 0, code })
  }

  /** Prefers a copy of the file beside the recording, since someone must have put it there on purpose. */
  #read(path: string, reader: (path: string) => JitCode[] | undefined): JitCode[] | undefined {
    const beside = this.#recordingPath && reader(join(dirname(this.#recordingPath), basename(path)))
    return beside || reader(path)
  }
}
