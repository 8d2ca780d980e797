import type { Binary, Task, TaskMapping } from '../../profile/addresses.js'
import type { Thread } from '../../profile/model.js'
import { AddressSpace } from '../../symbols/address-space.js'
import { KERNEL } from '../../symbols/kernel.js'
import type { Fields } from './fields.js'
import { GeneratedCode } from './generated-code.js'
import { Misc, Mode, RecordType } from './layout.js'

/** A binary while its recording is being read. */
export interface Image extends Binary {
  kind: 'file' | 'anonymous' | 'generated' | 'kernel' | 'module' | 'bpf'
  inode?: number
  /** Its index in `Locator.images`. Set once a sample has hit it. */
  index?: number
}

interface Region extends TaskMapping {
  image: Image
}

export interface Process {
  pid: number
  regions: AddressSpace<Region>
  code: GeneratedCode
  /** Changes whenever the process's address space does, to invalidate caches. No two processes share a value. */
  version: number
}

interface LiveThread {
  tid: number
  parent: number
  process: Process
  /** Replaced when the thread is renamed, so that earlier samples keep the earlier name. */
  identity: Thread
  named: boolean
}

const ANONYMOUS_MEMORY = /^(\/\/anon|\/dev\/zero|\/anon_hugepage|\/memfd:|\/SYSV|\[(heap|stack|anon))/
const HANDLED: number[] = [
  RecordType.COMM,
  RecordType.FORK,
  RecordType.MMAP,
  RecordType.MMAP2,
  RecordType.KSYMBOL,
]
const KSYMBOL_UNREGISTER = 1
const MAP_SHARED = 1

/** The recorded machine's threads and memory, as of the record last applied. */
export class Machine {
  readonly kernel: Process
  readonly kernelImage: Image = { kind: 'kernel', path: KERNEL }
  /** The kernel's recorded address range, and one symbol's address then, from which its relocation is computed. */
  kernelPlace: { start: number; length: number; symbol: string; address: number } | undefined
  /** Whether any process has a jitdump. The meaning of an address then depends on the time of the sample. */
  hasTimedCode = false
  /** Called when the recording turns out to cover the kernel. */
  onKernel: (() => void) | undefined
  readonly #recordingPath: string | undefined
  readonly #threads = new Map<number, LiveThread>()
  readonly #images = new Map<string, Image>()
  /** The thread of the last lookup. Consecutive samples are usually from the same thread. */
  #latest: LiveThread | undefined
  #versions = 0

  constructor(recordingPath: string | undefined) {
    this.#recordingPath = recordingPath
    this.kernel = this.#newProcess(-1)
    this.#rename(this.thread(0, 0), 'swapper')
  }

  thread(pid: number, tid: number): LiveThread {
    const known = this.#latest?.tid === tid ? this.#latest : this.#threads.get(tid)
    if (known && (known.process.pid === pid || pid === -1)) return (this.#latest = known)
    const process = pid === tid || pid === -1 ? this.#newProcess(pid) : this.thread(pid, pid).process
    const thread = { tid, parent: -1, process, identity: { pid, tid, comm: `:${tid}` }, named: false }
    this.#threads.set(tid, thread)
    return (this.#latest = thread)
  }

  changed(process: Process): void {
    process.version = ++this.#versions
  }

  /** Whether `apply` uses records of this type. */
  static handles(type: number): boolean {
    return HANDLED.includes(type)
  }

  apply(type: number, misc: number, fields: Fields): void {
    if (type === RecordType.COMM) this.#rename(this.thread(fields.int(), fields.int()), fields.text())
    else if (type === RecordType.FORK) this.#fork(misc, fields)
    else if (type === RecordType.MMAP || type === RecordType.MMAP2) this.#map(type, misc, fields)
    else if (type === RecordType.KSYMBOL) this.#addKernelSymbol(fields)
  }

  tasks(): Task[] {
    return [...this.#threads.values()].map(({ tid, parent, process, identity }) => {
      const task: Task = { pid: process.pid, tid, parent, comm: identity.comm }
      if (tid === process.pid) task.mappings = process.regions.mappings.map(mappingOf)
      return task
    })
  }

  #newProcess(pid: number): Process {
    const code = new GeneratedCode(pid, this.#recordingPath)
    return { pid, regions: new AddressSpace(), code, version: ++this.#versions }
  }

  /** As in perf, a thread's first name also goes to the samples that came before it. */
  #rename(thread: LiveThread, comm: string): void {
    if (!thread.named) thread.identity.comm = comm
    else if (thread.identity.comm !== comm) thread.identity = { ...thread.identity, comm }
    thread.named = true
  }

  #fork(misc: number, fields: Fields): void {
    const [pid, parentPid, tid, parentTid] = fields.list(() => fields.int(), 4)
    const parent = this.thread(parentPid, parentTid)
    this.#threads.delete(tid)
    this.#latest = undefined
    const child = this.thread(pid, tid)
    child.parent = parentTid
    if (parent.named) this.#rename(child, parent.identity.comm)
    // For a process that was running already, perf lists the mappings itself.
    if (pid !== parentPid && pid === tid && !(misc & Misc.forkExec)) {
      child.process.regions = parent.process.regions.clone()
    }
  }

  #map(type: number, misc: number, fields: Fields): void {
    const [pid, tid] = [fields.int(), fields.int()]
    const [start, length, offset] = [fields.word(), fields.word(), fields.word()]
    let permissions = misc & Misc.dataMapping ? 'r--p' : 'r-xp'
    let inode = 0
    let buildId: string | undefined
    if (type === RecordType.MMAP2) {
      const file = fields.bytes(24)
      if (misc & Misc.buildId) buildId = file.toString('hex', 4, 4 + Math.min(file[0], 20)) || undefined
      else inode = Number(file.readBigUInt64LE(8))
      const [protection, flags] = [fields.int(), fields.int()]
      permissions = [...'rwx'].map((letter, bit) => (protection & (1 << bit) ? letter : '-')).join('')
      permissions += flags & MAP_SHARED ? 's' : 'p'
    }
    const path = fields.text()
    const mode = misc & Misc.mode
    if (mode === Mode.guestKernel || mode === Mode.guestUser) return
    if (mode === Mode.kernel && path.startsWith(KERNEL.slice(0, -1))) {
      this.kernelPlace = { start, length, symbol: path.slice(KERNEL.length), address: offset }
      this.kernelImage.buildId = buildId
      this.onKernel?.()
      return
    }
    const process = mode === Mode.kernel ? this.kernel : this.thread(pid, tid).process
    const kind = mode === Mode.kernel ? 'module' : ANONYMOUS_MEMORY.test(path) ? 'anonymous' : 'file'
    // On x86 the trampolines that enter the kernel are second mappings of parts of it.
    if (kind === 'module' && !/^[/[]/.test(path)) return
    const key = `${kind} ${buildId} ${inode} ${path}`
    if (!this.#images.has(key)) this.#images.set(key, { kind, path, buildId, inode })
    process.regions.map({
      start,
      end: start + length,
      offset,
      path,
      permissions,
      inode,
      image: this.#images.get(key)!,
    })
    // A runtime announces its jitdump by mapping it.
    if (/\/jit-\d+\.dump$/.test(path)) {
      process.code.useJitdump(path)
      this.hasTimedCode = true
    }
    this.changed(process)
  }

  #addKernelSymbol(fields: Fields): void {
    const [start, length, typeAndFlags, path] = [fields.word(), fields.int(), fields.int(), fields.text()]
    if ((typeAndFlags >> 16) & KSYMBOL_UNREGISTER) return
    const image: Image = { kind: 'bpf', path }
    this.kernel.regions.map({
      start,
      end: start + length,
      offset: 0,
      path,
      permissions: 'r-xp',
      inode: 0,
      image,
    })
    this.changed(this.kernel)
  }
}

function mappingOf({ start, end, offset, path, permissions, inode }: Region): TaskMapping {
  return { start, end, offset, path, permissions, inode }
}
