import { existsSync, realpathSync } from 'node:fs'
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { frameKey } from '../profile/builder.js'
import { ANONYMOUS, UNKNOWN, type Frame } from '../profile/model.js'
import { SourceMap, sourceMapOf, type OriginalFile, type OriginalPosition } from './source-map.js'
import { readSource, shortHash, type SourceText } from './source-text.js'

/** Supplies the source map of code that was transformed in memory. */
export type MapSupplier = (url: string) => object | undefined

interface Script {
  /** Absent when the code has no file. */
  file?: OriginalFile
  map?: SourceMap
}

type Place = Pick<Frame, 'dso' | 'file'>

const PNPM_STORE = /node_modules\/\.pnpm\/[^/]+\/(?=node_modules\/)/

/** Turns V8's description of a function into a frame that is the same in every checkout of the project. */
export class ScriptResolver {
  readonly #givenRoot: string
  readonly #root: string
  readonly #maps: MapSupplier | undefined
  readonly #anchors: boolean
  readonly #scripts = new Map<string, Script>()
  readonly #places = new Map<string, Place>()
  readonly #frames = new Map<string, Frame>()
  /** The original file and the generated script that each frame key was given to. */
  readonly #owners = new Map<string, { file?: string; script: string }>()
  readonly #sources = new Map<string, SourceText>()

  constructor(root: string, maps?: MapSupplier, anchors = true) {
    this.#anchors = anchors
    this.#givenRoot = resolve(root)
    this.#root = realPath(this.#givenRoot)
    this.#maps = maps
  }

  /** `line` and `column` are where the function starts, from 1; zero where unknown. */
  frame(name: string, url: string, line: number, column: number): Frame {
    const script = this.#scriptAt(url)
    const scriptName = script.file?.path ?? url
    const key = `${name}\0${scriptName}\0${line}\0${column}`
    let frame = this.#frames.get(key)
    if (!frame) {
      const [placed, source] = this.#resolve(script, name, url, line, column)
      frame = placed
      const anchor = this.#anchors && source?.anchor(frame.line ?? 0, frame.column ?? 0)
      if (anchor) frame.anchor = anchor
      if (source) this.#sources.set(frame.dso, source)
      this.#keepApart(frame, scriptName)
      this.#frames.set(key, frame)
    }
    return frame
  }

  /**
   * Like `frame`, for any position. It is much faster, because it computes no anchor and does not make the
   * frame unique.
   */
  place(name: string, url: string, line: number, column: number): Frame {
    return this.#resolve(this.#scriptAt(url), name, url, line, column)[0]
  }

  /** A hash of the content of each source file met so far, by `dso`. */
  digests(): Record<string, string> {
    return Object.fromEntries(Array.from(this.#sources, ([dso, { digest }]) => [dso, digest]))
  }

  #scriptAt(url: string): Script {
    if (!this.#scripts.has(url)) this.#scripts.set(url, this.#load(url))
    return this.#scripts.get(url)!
  }

  #load(url: string): Script {
    const path = pathOf(url)
    if (path === undefined) return {}
    const file = { path, source: readSource(path) }
    try {
      const supplied = this.#maps?.(url)
      if (supplied) return { file, map: new SourceMap(supplied, dirname(path), this.#root) }
      return { file, map: file.source && sourceMapOf(path, file.source, this.#root) }
    } catch {
      return { file }
    }
  }

  #resolve(
    script: Script,
    name: string,
    url: string,
    line: number,
    column: number,
  ): [Frame, SourceText | undefined] {
    let original: OriginalPosition | undefined
    try {
      original = line > 0 ? script.map?.position(line, Math.max(column, 1)) : undefined
      if (original) name = script.map!.name(name, line, column)
    } catch {
      script.map = undefined
    }
    const { file, ...start } = original ?? { file: script.file, line, column }
    const place = file ? this.#placeOf(file.path) : placeOfUrl(url)
    const frame: Frame = { symbol: name || ANONYMOUS, kind: 'js', ...place }
    if (start.line > 0) frame.line = start.line
    if (start.line > 0 && start.column > 0) frame.column = start.column
    return [frame, file?.source]
  }

  /**
   * Keeps different functions from sharing a frame key, by adding one to the later function's column. That
   * happens when a compiler makes two functions from one (a down-levelled `async`), or when two versions of a
   * package share a dso. One source function in two bundles remains one function.
   */
  #keepApart(frame: Frame, script: string): void {
    for (;;) {
      const owner = this.#owners.get(frameKey(frame))
      if (!owner) break
      if (owner.script !== script && owner.file === frame.file) return
      frame.column = (frame.column ?? 0) + 1
    }
    this.#owners.set(frameKey(frame), { file: frame.file, script })
  }

  #placeOf(path: string): Place {
    let place = this.#places.get(path)
    if (place) return place
    const from = (root: string, to: string): string => relative(root, to).replaceAll(sep, '/')
    const isOutside = (file: string): boolean => file.startsWith('../') || isAbsolute(file)
    let file = from(this.#root, path)
    if (isOutside(file)) file = from(this.#givenRoot, path)
    if (isOutside(file)) file = from(this.#root, realPath(path))
    let dso = file.replace(PNPM_STORE, '')
    if (isOutside(dso)) dso = dso.replace(/^.*?\/(?=node_modules\/)/, '')
    this.#places.set(path, (place = { dso, file }))
    return place
  }
}

function pathOf(url: string): string | undefined {
  if (isAbsolute(url)) return url.includes('?') && !existsSync(url) ? url.replace(/\?.*/, '') : url
  try {
    return url.startsWith('file:') ? fileURLToPath(url) : undefined
  } catch {
    return undefined
  }
}

function placeOfUrl(url: string): Place {
  if (url === '') return { dso: UNKNOWN }
  // A data URL is the whole program.
  if (url.startsWith('data:')) return { dso: `data:${shortHash(url, 8)}` }
  const dso = url.replace(/\?.*/, '') || url
  return { dso, file: dso }
}

function realPath(path: string): string {
  try {
    return realpathSync(path)
  } catch {
    return path
  }
}
