import type { Handle, Kernel } from './kernel.js'

const ACCESS = { terminate: 0x1, setQuota: 0x100, setInformation: 0x200, suspend: 0x800, query: 0x1000 }
const LIMIT = { affinity: 0x10, schedulingClass: 0x80, killOnClose: 0x2000 }
/** The kinds of job information, with their sizes and the offsets of their fields. */
const ACCOUNTING = { kind: 1, size: 48, user: 0, kernel: 8 }
const PROCESS_LIST = { kind: 3, size: 8 + 8 * 1024, count: 4, first: 8 }
const LIMITS = { kind: 9, size: 144, flags: 16, affinity: 48 }
const TIME_UNIT = 100

/**
 * A Windows job object, which holds a process and its descendants. Windows kills them when hotdiff's handle
 * closes.
 */
export class Job {
  readonly #kernel: Kernel
  readonly #job: Handle
  readonly #root: Handle
  /** An open handle keeps a process's counters readable after it exits. */
  readonly #processes = new Map<number, Handle>()
  readonly #list = Buffer.alloc(PROCESS_LIST.size)
  #closed = false

  constructor(kernel: Kernel, pid: number) {
    this.#kernel = kernel
    this.#root = kernel.OpenProcess(
      Object.values(ACCESS).reduce((all, one) => all | one),
      0,
      pid,
    )
    // Node cannot start a process suspended. This call comes long before the process has loaded its
    // libraries.
    kernel.NtSuspendProcess(this.#root)
    this.#processes.set(pid, this.#root)
    this.#job = kernel.CreateJobObjectW(null, null)
  }

  /** Puts the process into the job and pins it to the core. Returns false if Windows refuses. */
  hold(cpu: number | undefined): boolean {
    const kernel = this.#kernel
    const mask = cpu === undefined ? 0n : 1n << BigInt(cpu)
    const limits = Buffer.alloc(LIMITS.size)
    // Scheduling class 0 has the shortest time slices. Windows Server's default ones last 180 ms.
    limits.writeUInt32LE(
      LIMIT.killOnClose | (mask ? LIMIT.affinity | LIMIT.schedulingClass : 0),
      LIMITS.flags,
    )
    limits.writeBigUInt64LE(BigInt.asUintN(64, mask), LIMITS.affinity)
    return Boolean(
      (!mask || kernel.SetProcessAffinityMask(this.#root, BigInt.asUintN(64, mask))) &&
      kernel.SetInformationJobObject(this.#job, LIMITS.kind, limits, limits.length) &&
      kernel.AssignProcessToJobObject(this.#job, this.#root),
    )
  }

  resume(): void {
    if (!this.#closed) this.#kernel.NtResumeProcess(this.#root)
  }

  /** Opens a handle to each process that has joined the job since the last call. */
  look(): void {
    const list = this.#list
    if (!this.#kernel.QueryInformationJobObject(this.#job, PROCESS_LIST.kind, list, list.length, null)) return
    for (let at = 0; at < list.readUInt32LE(PROCESS_LIST.count); at++) {
      const pid = list.readUInt32LE(PROCESS_LIST.first + 8 * at)
      const handle = !this.#processes.has(pid) && this.#kernel.OpenProcess(ACCESS.query, 0, pid)
      if (handle) this.#processes.set(pid, handle)
    }
  }

  /**
   * The job's CPU time in nanoseconds. It comes from exact cycle counts for the processes that `look` found,
   * and from clock ticks for the rest. Undefined if cycles are not counted.
   */
  cpuTime(cyclesPerNanosecond: number): number | undefined {
    const totals = Buffer.alloc(ACCOUNTING.size)
    const [count, unused, kernelTime, userTime] = Array.from({ length: 4 }, () => Buffer.alloc(8))
    const read = (buffer: Buffer, at = 0): number => Number(buffer.readBigUInt64LE(at))
    this.#kernel.QueryInformationJobObject(this.#job, ACCOUNTING.kind, totals, totals.length, null)
    let unseen = read(totals, ACCOUNTING.user) + read(totals, ACCOUNTING.kernel)
    let cycles = 0
    for (const handle of this.#processes.values()) {
      if (!this.#kernel.QueryProcessCycleTime(handle, count)) continue
      cycles += read(count)
      if (this.#kernel.GetProcessTimes(handle, unused, unused, kernelTime, userTime)) {
        unseen -= read(kernelTime) + read(userTime)
      }
    }
    return cycles > 0 ? cycles / cyclesPerNanosecond + Math.max(0, unseen) * TIME_UNIT : undefined
  }

  /** With `kill`, ends every process in the job. Otherwise the remaining processes run on. */
  close(kill: boolean): void {
    if (this.#closed) return
    this.#closed = true
    if (kill) this.#kernel.TerminateJobObject(this.#job, 1)
    else this.#kernel.SetInformationJobObject(this.#job, LIMITS.kind, Buffer.alloc(LIMITS.size), LIMITS.size)
    for (const handle of [...this.#processes.values(), this.#job]) this.#kernel.CloseHandle(handle)
  }
}
