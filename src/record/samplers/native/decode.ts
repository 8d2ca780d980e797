import { appendFileSync, rmSync } from 'node:fs'
import { ProfileBuilder } from '../../../profile/builder.js'
import { ThreadState, type Profile, type SamplerName } from '../../../profile/model.js'
import { binaryDigest } from '../../../symbols/binary-digest.js'
import type { CodeMap } from '../../../symbols/code-map.js'
import { readPerfMap } from '../../../symbols/jit-files.js'
import { ScriptResolver, type MapSupplier } from '../../../symbols/script.js'
import type { Sampling } from '../../options.js'
import type { Window } from '../sampler.js'
import { Addresses } from './addresses.js'
import { CallLines } from './call-lines.js'
import type { Details } from './details.js'
import { isHardwareEvent } from './events.js'
import { applyCodeRecord, type Generated } from './generated.js'
import { ScriptLines } from './lines.js'
import { namedCode } from './named-code.js'
import { Flag, HEADER_SIZE, mappingIn, RecordType, replaySpool, type SpoolRecord } from './spool.js'
import { Memory, StackNamer } from './stack-namer.js'

export interface DecodeOptions {
  sampler: SamplerName
  maps?: MapSupplier
  kernelNames?: boolean
  /** Keep only this process's samples. */
  pid?: number
  /** That process's code when sampling began. */
  code?: CodeMap<Generated>
  /** Keep the sampled instructions as well as their functions. */
  addresses?: boolean
  /** Keep the line that each JavaScript function of a stack was at. */
  callLines?: boolean
  /** Keep only part of the samples. */
  window?: Window
  /**
   * Needed for a spool written by native/events/, which may hold several events and already running
   * processes.
   */
  details?: Details
  /** Default: a new resolver that uses `maps`. */
  scripts?: ScriptResolver
}

/** The name that native/library/session.c gives its own thread. */
const OWN_THREAD = 'hotdiff-sampler'
const UPDATES = new Set<number>([RecordType.map, RecordType.comm, RecordType.fork])

/** Builds a profile from a complete spool. */
export function decodeSpool(path: string, sampling: Sampling, options: DecodeOptions): Profile {
  const decoder = new Decoder(path, sampling, options)
  const whole = replaySpool(path, (record) => decoder.add(record))
  if (!whole || !canGrow(path)) decoder.builder.warn('samples-lost', FOLDER_FULL)
  return decoder.build()
}

export const FOLDER_FULL =
  'The temporary folder filled up while sampling, so samples are missing. Free some space or set TMPDIR.'

/**
 * Tests whether the disk has room by appending to the file, then deletes the file. A sampled process cannot
 * report that its writes failed.
 */
export function canGrow(path: string): boolean {
  try {
    appendFileSync(path, Buffer.alloc(1 << 14))
    rmSync(path)
    return true
  } catch {
    return false
  }
}

/**
 * Replays a spool's records in time order, so that each address is named by the code that was there at that
 * time.
 */
export class Decoder {
  builder!: ProfileBuilder
  readonly #spool: string
  readonly #sampling: Sampling
  readonly #options: DecodeOptions
  readonly #scripts: ScriptResolver
  #namer!: StackNamer
  #addresses: Addresses | undefined
  #callLines: CallLines | undefined
  readonly #lines: ScriptLines
  readonly #functions = new Map<number, SpoolRecord>()
  /** The processes that report their generated code to the spool. */
  readonly #withCode = new Set<number>()
  /** The processes for which a perf map has been searched for. */
  readonly #mapsRead = new Set<number>()
  readonly #memories = new Map<number, Memory>()
  readonly #comms = new Map<number, string>([[0, 'swapper']])
  /** By thread: its CPU clock at its last sample. */
  readonly #clocks = new Map<number, number>()
  readonly #jsThreads = new Set<number>()
  #samples = 0
  /** The number of samples in the recording's earlier parts. */
  #earlier = 0
  #lost = 0
  #lostByHardware = 0

  constructor(spool: string, sampling: Sampling, options: DecodeOptions) {
    this.#spool = spool
    this.#sampling = sampling
    this.#options = options
    this.#scripts = options.scripts ?? new ScriptResolver(sampling.root, options.maps)
    if (options.code) this.#memories.set(options.pid!, new Memory(undefined, options.code))
    this.#lines = new ScriptLines(sampling.root, options.maps)
    this.#begin()
  }

  #begin(): void {
    const { event } = this.#sampling
    this.builder = isHardwareEvent(event)
      ? new ProfileBuilder(event, 'count')
      : new ProfileBuilder(`${event}-clock`, 'nanoseconds')
    this.#namer = new StackNamer(this.builder, this.#scripts, this.#options.kernelNames)
    if (this.#options.addresses) this.#addresses = new Addresses(this.#namer, this.#lines)
    else if (this.#options.callLines) this.#callLines = new CallLines(this.#namer, this.#lines)
  }

  /**
   * Starts the next profile after `build`. If it `continues` the same recording, the running totals are kept.
   */
  next(continues: boolean): void {
    const { unnamed, binaries } = this.#namer
    this.#begin()
    for (const record of this.#functions.values()) this.#namer.addFunction(record)
    for (const [dso, path] of binaries) this.#namer.binaries.set(dso, path)
    for (const { natives } of this.#memories.values()) natives.clear()
    this.#mapsRead.clear()
    this.#namer.unnamed = continues ? unnamed : 0
    this.#earlier = continues ? this.#earlier + this.#samples : 0
    this.#samples = 0
    if (!continues) this.#lost = this.#lostByHardware = 0
  }

  /** Frees the state of a process that has ended. */
  forget(pid: number): void {
    for (const known of [this.#memories, this.#withCode, this.#jsThreads, this.#comms, this.#clocks])
      known.delete(pid)
  }

  add(record: SpoolRecord): void {
    const { pid, tid, flags } = record
    // Processes outside our PID namespace all have the id 0, and so cannot be told apart.
    if (pid === 0 && UPDATES.has(record.type)) return
    switch (record.type) {
      case RecordType.sample:
        return this.#sample(record)
      case RecordType.code:
      case RecordType.codeMove: {
        const added = applyCodeRecord(this.#memory(pid).code, record)
        return added && this.#lines.addCode(added, record)
      }
      case RecordType.function:
        this.#functions.set(record.value, record)
        return this.#namer.addFunction(record)
      case RecordType.lines:
        return this.#lines.addTable(record)
      case RecordType.detail:
      case RecordType.switch:
      case RecordType.count:
        return this.#isWanted(record) ? this.#options.details?.add(record, this.#comms.get(tid)) : undefined
      case RecordType.map: {
        const { space, natives } = this.#memory(pid)
        const mapping = mappingIn(record)
        if (mapping) space.map(mapping)
        return natives.clear()
      }
      case RecordType.comm:
        if (flags & Flag.exec) {
          this.#memories.set(pid, new Memory())
          this.#mapsRead.delete(pid)
        }
        return void this.#comms.set(tid, record.text(HEADER_SIZE))
      case RecordType.fork:
        return this.#fork(pid, tid, record.int(28), record.int(24))
      case RecordType.jsThread:
        this.#withCode.add(pid)
        return void this.#jsThreads.add(tid)
      case RecordType.clock:
        return void this.#clocks.set(tid, record.value)
      case RecordType.lost:
        if (!this.#isWanted(record)) return
        if (flags & Flag.hardware) return void (this.#lostByHardware += record.value)
        return void (this.#lost += record.value)
      case RecordType.throttled:
        return this.builder.warn(
          'throttled',
          'The kernel throttled sampling, so costs read low. Lower the frequency.',
        )
    }
  }

  build(): Profile {
    const { builder } = this
    this.#lost = this.#options.details?.lost ?? this.#lost
    const lost = this.#lost + this.#lostByHardware
    if (lost > 0) {
      builder.warn('samples-lost', `${lost} samples were lost. Lower the frequency, or raise "ulimit -l".`)
    }
    if (this.#namer.unnamed > 10 + (this.#earlier + this.#samples) / 10) {
      builder.warn(
        'unnamed-code',
        `${this.#namer.unnamed} samples are in generated code with no names. If it is JavaScript, its process ` +
          (this.#options.details?.attached
            ? 'was running already and its memory was not read. Use -p as root, or start it with "node --perf-basic-prof".'
            : "is a runtime that gives no names, such as an old Bun, or was started without hotdiff's environment. Its time still counts."),
      )
    }
    const digests = this.#scripts.digests()
    for (const [dso, path] of this.#namer.binaries) {
      const digest = binaryDigest(path)
      if (digest) digests[dso] = digest
    }
    Object.assign(builder.info, { sampler: this.#options.sampler, lost, digests })
    const profile = builder.build()
    this.#addresses?.addTo(profile)
    this.#callLines?.addTo(profile)
    return profile
  }

  #isWanted({ time }: SpoolRecord): boolean {
    return this.#options.window?.spans.some(({ from, to }) => time >= from && time <= to) ?? true
  }

  #addPerfMap(pid: number): void {
    this.#mapsRead.add(pid)
    const { code } = this.#memory(pid)
    const asked = namedCode(this.#spool, pid)
    const entries = asked ?? (this.#options.details?.attached ? readPerfMap(`/tmp/perf-${pid}.map`) : [])
    for (const { start, end, label } of entries ?? []) {
      code.add(start, end - start, { record: label, start })
      if (label.includes(':~')) code.addBytecode(start, { record: label, start })
    }
  }

  #memory(pid: number): Memory {
    let memory = this.#memories.get(pid)
    if (!memory) this.#memories.set(pid, (memory = new Memory()))
    return memory
  }

  #fork(pid: number, tid: number, parentPid: number, parentTid: number): void {
    if (pid !== parentPid) this.#memories.set(pid, new Memory(this.#memory(parentPid).space.clone()))
    this.#comms.set(tid, this.#comms.get(parentTid) ?? '')
    this.#clocks.delete(tid)
    this.#jsThreads.delete(tid)
  }

  #sample(record: SpoolRecord): void {
    const { pid, tid, flags, time } = record
    const comm = record.text(HEADER_SIZE + 8) || (this.#comms.get(tid) ?? '')
    if (comm === OWN_THREAD || pid !== (this.#options.pid ?? pid)) return
    // Node's thread pools always have idle threads, whose waiting would swamp the waiting that matters.
    if (flags & Flag.parked && this.#jsThreads.has(pid) && !this.#jsThreads.has(tid)) return
    // The time that a parent waits for a child is already counted in the child's samples.
    if (flags & Flag.reaping && this.#options.pid === undefined) return
    let period = record.value
    if (flags & Flag.clock) {
      const before = this.#clocks.get(tid) ?? 0
      this.#clocks.set(tid, period)
      // If the clock went backwards, a new thread has reused this id.
      if (period >= before) period -= before
    }
    const state = flags & Flag.blocked ? ThreadState.blocked : ThreadState.running
    const { details, window } = this.#options
    if (!this.#isWanted(record) || this.#earlier + this.#samples >= (window?.limit ?? Infinity)) return
    if (!this.#withCode.has(pid) && !this.#mapsRead.has(pid)) this.#addPerfMap(pid)
    const memory = this.#memory(pid)
    const stack = this.#namer.stackOf(details?.withCallers(record, memory) ?? record, memory)
    const sample = {
      thread: this.builder.thread({ pid, tid, comm }),
      time,
      cpu: record.int(HEADER_SIZE),
      state: this.#sampling.event === 'wall' ? state : undefined,
    }
    for (const cost of details?.rowsOf(this.#samples, period, memory, this.#addresses!) ?? [period]) {
      this.#addresses?.addSample(this.#samples, record, memory)
      this.#callLines?.addSample(this.#samples, record, memory)
      this.builder.sample(stack, cost, sample)
      this.#samples++
    }
  }
}
