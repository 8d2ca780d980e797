import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { SectionedSourceMapInput, TraceMap } from '@jridgewell/trace-mapping'
import { SourceText, readSource } from './source-text.js'

type Tracing = typeof import('@jridgewell/trace-mapping')

export interface OriginalFile {
  path: string
  source: SourceText | undefined
}

export interface OriginalPosition {
  file: OriginalFile
  line: number
  column: number
}

const MAP_COMMENT = /^\/[/*][#@] ?sourceMappingURL=([^\s*]+)/
const BUNDLER_PREFIX =
  /^(webpack:\/\/[^/]*|webpack-internal:\/\/|turbopack:\/\/\/\[project\]|[a-z][\w+.-]+:\/\/[^/]*)\//
const IDENTIFIER = /^[\p{ID_Continue}$#]+/u
/** What may stand between a function's name and its parameters. */
const AFTER_NAME = String.raw`\s*(?:[=:]\s*(?:async\s*)?(?:function\s*\*?\s*)?)?$`
const CLASS_REACH = 1 << 16

let tracing: Tracing | undefined
const fromDisk = new WeakMap<SourceText, { mapText: SourceText | undefined; root: string; map: SourceMap }>()

/** The map that a script's last `sourceMappingURL` comment points to. Throws if that map is broken. */
export function sourceMapOf(path: string, script: SourceText, root: string): SourceMap | undefined {
  const marker = script.text.lastIndexOf('sourceMappingURL=')
  const comment = script.text.slice(script.text.lastIndexOf('/', marker) - 1).replace(/^[^/]/, '')
  const url = marker < 0 ? undefined : MAP_COMMENT.exec(comment)?.[1]
  if (!url) return undefined
  const inline = url.startsWith('data:')
  const mapPath = inline ? path : fileURLToPath(new URL(url, pathToFileURL(path)))
  const mapText = inline ? undefined : readSource(mapPath)
  if (!inline && !mapText) return undefined
  const cached = fromDisk.get(script)
  if (cached && cached.mapText === mapText && cached.root === root) return cached.map
  const json = mapText ? mapText.text.replace(/^\)\]\}'.*/, '') : dataOf(url)
  const map = new SourceMap(JSON.parse(json), dirname(mapPath), root, script)
  fromDisk.set(script, { mapText, root, map })
  return map
}

function dataOf(url: string): string {
  const comma = url.indexOf(',')
  const data = url.slice(comma + 1)
  return url.slice(0, comma).endsWith(';base64')
    ? Buffer.from(data, 'base64').toString()
    : decodeURIComponent(data)
}

/** Maps generated code back to its sources. Positions count from 1. Methods throw on a broken map. */
export class SourceMap {
  readonly #tracing = (tracing ??= createRequire(import.meta.url)('@jridgewell/trace-mapping') as Tracing)
  readonly #map: TraceMap
  readonly #folder: string
  readonly #root: string
  readonly #generated: SourceText | undefined
  readonly #paths = new Map<number, string>()
  readonly #embedded = new Map<number, SourceText>()

  /** Sources are relative to `folder`. `generated` is the code that ran, if it is available. */
  constructor(json: object, folder: string, root: string, generated?: SourceText) {
    this.#map = new this.#tracing.AnyMap(json as SectionedSourceMapInput)
    this.#folder = folder
    this.#root = root
    this.#generated = generated
  }

  position(line: number, column: number): OriginalPosition | undefined {
    const segment = this.#tracing.traceSegment(this.#map, line - 1, column - 1)
    if (segment && segment.length !== 1) {
      // Adding the distance from the segment keeps functions apart under a map that has only lines.
      return { file: this.#file(segment[1]), line: segment[2] + 1, column: segment[3] + column - segment[0] }
    }
    const isTopLevel = line === 1 && column === 1
    return isTopLevel && this.#map.sources.length === 1 ? { file: this.#file(0), line, column } : undefined
  }

  /** What the function at this generated position was called before a minifier or bundler renamed it. */
  name(name: string, line: number, column: number): string {
    const identifier = IDENTIFIER.exec(name)?.[0]
    if (!identifier) return name
    const distance = this.#generated ? this.#distanceToName(name, line, column) : name.length
    if (distance === undefined) return name
    let start = column - distance
    while (start < 1 && line > 1 && this.#generated) {
      start += this.#generated.offsetOf(line, 1)! - this.#generated.offsetOf(--line, 1)!
    }
    const segment = this.#tracing.traceSegment(this.#map, line - 1, start - 1)
    const original =
      segment?.length === 5 && segment[0] === start - 1 ? this.#map.names[segment[4]] : undefined
    return typeof original === 'string' && original ? original + name.slice(identifier.length) : name
  }

  /** How many characters before the function's start its name stands in the generated code. */
  #distanceToName(name: string, line: number, column: number): number | undefined {
    const { text } = this.#generated!
    const at = this.#generated!.offsetOf(line, column)
    if (at === undefined) return undefined
    // V8 calls `a.prototype.b = function () {}` a.b.
    const word = `(?<![\\w$])${name.replace(/[^\w.]/g, escapeCharacter).replaceAll('.', '(?:\\.prototype)?\\.')}`
    const header = text.slice(Math.max(0, at - name.length - 64), at)
    const direct = new RegExp(word + AFTER_NAME).exec(header)
    if (direct) return header.length - direct.index
    // V8 gives a constructor the name of its class.
    if (!/constructor\s*$/.test(header) && !text.startsWith('class', at)) return undefined
    const from = Math.max(0, at - CLASS_REACH)
    const declaration = new RegExp(`(?<=class\\s+)${word}(?![\\w$])|${word}(?=\\s*=\\s*class\\b)`, 'g')
    const last = [...text.slice(from, at + 'class '.length + name.length + 1).matchAll(declaration)].at(-1)
    return last && at - from - last.index
  }

  #file(index: number): OriginalFile {
    let path = this.#paths.get(index)
    if (path === undefined) this.#paths.set(index, (path = this.#pathOf(this.#map.resolvedSources[index])))
    const content = this.#map.sourcesContent?.[index]
    if (typeof content !== 'string') return { path, source: readSource(path) }
    if (!this.#embedded.has(index)) this.#embedded.set(index, new SourceText(content))
    return { path, source: this.#embedded.get(index) }
  }

  #pathOf(source: string): string {
    if (source.startsWith('file:')) return fileURLToPath(source)
    const bare = source.replace(/\?.*/, '')
    if (!BUNDLER_PREFIX.test(bare)) {
      const path = resolve(this.#folder, bare)
      return existsSync(path) || !/%[0-9a-f]{2}/i.test(bare) ? path : resolve(this.#folder, decodeURI(bare))
    }
    // These paths start at the bundler's project folder, which the map does not name.
    const inProject = bare.replace(BUNDLER_PREFIX, '')
    for (let folder = this.#folder; folder !== dirname(folder); folder = dirname(folder)) {
      if (existsSync(join(folder, inProject))) return join(folder, inProject)
      if (existsSync(join(folder, 'package.json')) && folder.includes('node_modules'))
        return join(folder, inProject)
      if (folder === this.#root) break
    }
    return join(this.#root, inProject)
  }
}

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}
