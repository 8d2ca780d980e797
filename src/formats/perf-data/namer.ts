import { readFileSync, statSync } from 'node:fs'
import { hostname, release } from 'node:os'
import { join } from 'node:path'
import { HotdiffError, messageOf } from '../../errors.js'
import { UNKNOWN, UNKNOWN_FRAME, type Frame } from '../../profile/model.js'
import { buildIdInNotes, sameBuildId, SectionType, withElfFile } from '../../symbols/elf-file.js'
import { ElfSymbols } from '../../symbols/elf-symbols.js'
import { JIT, jitFrame } from '../../symbols/jit-name.js'
import { KERNEL, KernelSymbols, moduleName, runningKernelSymbols } from '../../symbols/kernel.js'
import { VDSO, fileStamp, openLibrary, perfCacheEntry, type LibrarySymbol } from '../../symbols/library.js'
import { dsoName, symbolName } from '../../symbols/native.js'
import { ScriptResolver } from '../../symbols/script.js'
import { readSource } from '../../symbols/source-text.js'
import type { SymbolOptions } from '../format.js'
import type { Image, Machine } from './machine.js'

/** Finds the function at an offset in one binary. It returns the same object each time for the same function. */
type ImageNamer = (offset: number, address: number | undefined) => Frame

/** A kernel's symbols, and the amount to add to a recorded address to look it up in them. */
interface PlacedKernel {
  symbols: KernelSymbols
  shift: number
}

/** `perf inject --jit` makes a library of each piece of generated code. */
const INJECTED_CODE = /\/jitted-\d+-\d+\.so$/

/** Names locations, using only files that are known to be the ones that were recorded. */
export class Namer {
  /** The binaries whose local file is missing, or is not the one that was recorded. */
  readonly unnamed = new Set<string>()
  readonly #machine: Machine
  readonly #header: Record<string, string>
  readonly #options: SymbolOptions
  readonly #recordedAt: number
  readonly #scripts: ScriptResolver
  readonly #namers: ImageNamer[] = []
  readonly #listedKernel: KernelSymbols | undefined
  #kernel: PlacedKernel | null | undefined

  constructor(
    machine: Machine,
    header: Record<string, string>,
    recordingPath: string | undefined,
    options: SymbolOptions,
  ) {
    if (options.symfs !== undefined && !statSync(options.symfs, { throwIfNoEntry: false })?.isDirectory()) {
      throw new HotdiffError(
        'not-found',
        `${options.symfs} is not a folder. Give --symfs the root of the recorded files.`,
      )
    }
    if (options.kallsyms !== undefined && options.vmlinux !== undefined)
      throw new HotdiffError('bad-option', '--kallsyms and --vmlinux both name the kernel. Give one.')
    if (options.kallsyms !== undefined) this.#listedKernel = readKallsyms(options.kallsyms)
    if (options.vmlinux !== undefined)
      this.#listedKernel = readVmlinux(options.vmlinux, machine.kernelImage.buildId)
    this.#options = options
    this.#scripts = new ScriptResolver(process.cwd(), undefined, options.anchors)
    this.#machine = machine
    this.#header = header
    this.#recordedAt = recordingPath ? statSync(recordingPath).mtimeMs : Infinity
  }

  frame(image: Image | undefined, offset: number, address: number | undefined): Frame {
    if (!image) return UNKNOWN_FRAME
    return (this.#namers[image.index!] ??= this.#namerOf(image))(offset, address)
  }

  #namerOf(image: Image): ImageNamer {
    const always =
      (frame: Frame): ImageNamer =>
      () =>
        frame
    switch (image.kind) {
      case 'file':
        return this.#fileNamer(image)
      case 'kernel':
      case 'module':
        return this.#kernelNamer(image)
      case 'bpf':
        return always({ symbol: image.path, dso: image.path, kind: 'kernel' })
      case 'anonymous':
        return always({ symbol: UNKNOWN, dso: dsoName(image.path), kind: 'unknown' })
      case 'generated':
        return always(
          image.label ? jitFrame(image.label, this.#scripts) : { symbol: UNKNOWN, dso: JIT, kind: 'unknown' },
        )
    }
  }

  #fileNamer(image: Image): ImageNamer {
    const dso = dsoName(image.path)
    const { symfs, demangle } = this.#options
    // Files under --symfs are trusted to be the recorded ones, unless their build id differs.
    const moved = symfs !== undefined && image.path !== VDSO
    const library =
      moved || image.buildId || this.#isUnchanged(image)
        ? openLibrary(moved ? join(symfs, image.path) : image.path, image.buildId)
        : undefined
    if (!library) this.unnamed.add(dso)
    const frames = new Map<object | undefined, Frame>([[undefined, { symbol: UNKNOWN, dso, kind: 'native' }]])
    const isInjected = INJECTED_CODE.test(image.path)
    const frameOf = (found: LibrarySymbol): Frame => {
      const symbol =
        demangle === false ? found.name + (found.stub ? '@plt' : '') : symbolName(found, { perfNames: true })
      return isInjected ? jitFrame(symbol, this.#scripts) : { symbol, dso, kind: 'native' }
    }
    // Offsets arrive sorted, so most of them are in the same function as the previous one.
    let [from, to] = [0, 0]
    let frame: Frame
    return (offset) => {
      if (offset >= from && offset < to) return frame
      const found = library?.find(offset)
      if (!frames.has(found)) frames.set(found, frameOf(found!))
      from = offset
      to = found ? offset + library!.reachOf(offset, found) : offset
      return (frame = frames.get(found)!)
    }
  }

  /**
   * perf writes no build ids to a pipe or a compressed file. A binary is then trusted if it is on the same machine
   * or has the same inode, and is no newer than the recording.
   */
  #isUnchanged({ path, inode }: Image): boolean {
    if (path === VDSO) return this.#header['os release'] === release()
    if (!fileStamp(path)) return false
    const { ino, mtimeMs } = statSync(path)
    const sameMachine = this.#header.hostname === hostname() && this.#header['os release'] === release()
    return (sameMachine || ino === inode) && mtimeMs <= this.#recordedAt
  }

  #kernelNamer(image: Image): ImageNamer {
    if (this.#kernel === undefined) this.#kernel = this.#placeKernel()
    const kernel = this.#kernel
    const isModule = image.kind === 'module'
    const dso = isModule ? moduleName(image.path) : KERNEL
    if (!kernel) this.unnamed.add(KERNEL)
    const unknown: Frame = { symbol: UNKNOWN, dso, kind: 'kernel' }
    const frames = new Map<number, Frame>()
    return (offset, address = offset) => {
      // Modules load at a new address on each boot, so their symbols are valid only if the kernel has not moved.
      const found = isModule && kernel?.shift !== 0 ? undefined : kernel?.symbols.find(address + kernel.shift)
      if (!found || (isModule && found.dso !== dso))
        return isModule || this.#inKernel(address) ? unknown : UNKNOWN_FRAME
      if (!frames.has(found.start))
        frames.set(found.start, { symbol: found.name, dso: found.dso, kind: 'kernel' })
      return frames.get(found.start)!
    }
  }

  #inKernel(address: number): boolean {
    const place = this.#machine.kernelPlace
    if (!place) return false
    const unsigned = (value: number): number => (value < 0 ? value + 2 ** 64 : value)
    // Where the kernel hid its addresses, perf recorded an empty range.
    if (place.length === 0) return true
    return unsigned(address - place.start) < unsigned(place.length)
  }

  #placeKernel(): PlacedKernel | null {
    const { kernelImage, kernelPlace } = this.#machine
    const { buildId } = kernelImage
    const isRunning = buildId
      ? sameBuildId(buildId, runningKernelBuildId())
      : this.#header['os release'] === release()
    const saved = !isRunning && buildId ? readSource(join(perfCacheEntry(buildId), 'kallsyms')) : undefined
    if (!isRunning && !saved && !this.#listedKernel) return null
    const symbols =
      this.#listedKernel ?? (saved ? new KernelSymbols(Buffer.from(saved.text)) : runningKernelSymbols())
    if (!kernelPlace?.address) return { symbols, shift: 0 }
    const now = symbols.startOf(kernelPlace.symbol)
    return now === undefined ? null : { symbols, shift: now - kernelPlace.address }
  }
}

function readKallsyms(path: string): KernelSymbols {
  try {
    return new KernelSymbols(readFileSync(path))
  } catch (error) {
    throw new HotdiffError(
      'not-found',
      `Cannot read ${path}: ${messageOf(error)}. Give --kallsyms a copy of /proc/kallsyms.`,
    )
  }
}

function readVmlinux(path: string, buildId: string | undefined): KernelSymbols {
  const image = withElfFile(path, (elf) => {
    const table = elf.sectionOfType(SectionType.symtab)
    return table && { buildId: elf.buildId(), symbols: new ElfSymbols(elf, table).all() }
  })
  if (!image) {
    const advice = 'Give --vmlinux the uncompressed image with its symbols, not vmlinuz.'
    throw new HotdiffError('not-found', `Cannot read kernel symbols from ${path}. ${advice}`)
  }
  if (buildId && !sameBuildId(buildId, image.buildId)) {
    throw new HotdiffError(
      'bad-option',
      `${path} is not the kernel that was recorded: its build id is ${image.buildId ?? 'missing'}, not ${buildId}.`,
    )
  }
  const address = (start: number): string => BigInt.asUintN(64, BigInt(start)).toString(16).padStart(16, '0')
  // Of several symbols at one address the last is used, so functions are sorted after labels.
  const symbols = image.symbols.sort(
    (a, b) => a.start - b.start || Number(a.isFunction) - Number(b.isFunction),
  )
  return new KernelSymbols(
    Buffer.from(symbols.map(({ start, name }) => `${address(start)} T ${name}\n`).join('')),
  )
}

function runningKernelBuildId(): string | undefined {
  try {
    return buildIdInNotes(readFileSync('/sys/kernel/notes'), true)
  } catch {
    return undefined
  }
}
