import { HARNESS_TRAITS, harnessNames } from './harnesses.js'
import type { Frame, Profile } from './model.js'

/** Whose code a function is. A higher value is closer to the user. */
export const Origin = { system: 0, node: 1, library: 2, project: 3 } as const
export type Origin = (typeof Origin)[keyof typeof Origin]

const SYSTEM_LIBRARY =
  /^(\[|ld-|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|c\+\+|node|uv)[.-]|(node(js)?[\d.]*|bun|deno)(\.exe)?$)/
const GARBAGE_COLLECTOR =
  /^\(garbage collector\)$|^v8::internal::(Heap::(CollectGarbage|PerformGarbageCollection)|\w*(Scaveng|Sweep|ConcurrentMark|IncrementalMarking::(Step|Advance)|Evacuat|PointersUpdating|MarkCompactCollector))/

const OPTIMISER =
  /^v8::internal::(Runtime_(CompileOptimized|Optimize|StartM|StartT)|Compiler::CompileOptimized|compiler::|maglev::)/

const HARNESS_PATHS = HARNESS_TRAITS.flatMap(({ name, parts = [] }) => [name, ...parts]).join('|')
const TEST_RUNNER = new RegExp(`(^|/)node_modules/(${HARNESS_PATHS})(/|$)|^node:internal/test_runner/`)
const BENCHMARK_LIBRARY = new RegExp(`(^|/)node_modules/(${harnessNames('benchmark library').join('|')})/`)
const TEST_DOUBLE = /(^|\/)node_modules\/(tinyspy|sinon|@sinonjs|testdouble|nock)\//
const LOADER =
  /(^|\/)(node_modules\/(tsx|ts-node|jiti|pirates|esbuild-register|@babel\/register|@swc-node|source-map-support|@cspotcode)\/|\.pnp\.)/

export function isTestRunner({ dso }: Pick<Frame, 'dso'>): boolean {
  return TEST_RUNNER.test(dso)
}

/** Whether the function belongs to a test runner or a mocking library. */
export function isTestTool(frame: Pick<Frame, 'dso'>): boolean {
  return isTestRunner(frame) || TEST_DOUBLE.test(frame.dso)
}

/** Whether the function belongs to a benchmark library that calls its benchmarks for a fixed time. */
export function isBenchmarkLibrary({ dso }: Frame): boolean {
  return BENCHMARK_LIBRARY.test(dso)
}

export function isLoader({ dso }: Pick<Frame, 'dso'>): boolean {
  return LOADER.test(dso)
}

/** Whether the function merely starts the user's code: it is part of Node, a loader or a test runner. */
export function isScaffolding(frame: Pick<Frame, 'dso'>): boolean {
  return frame.dso.startsWith('node:') || isLoader(frame) || isTestRunner(frame)
}

/** The folder of the package that a file is in, if it is in one. */
export function packageOf(path: string): string | undefined {
  return /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]
}

export function isOptimiser(frame: Frame): boolean {
  return OPTIMISER.test(frame.symbol)
}

export function isSystemLibrary(dso: string): boolean {
  return SYSTEM_LIBRARY.test(dso)
}

export function isGarbageCollector(frame: Frame): boolean {
  return GARBAGE_COLLECTOR.test(frame.symbol)
}

/** The origin of each of a profile's frames. */
export function originsOf({ frames }: Pick<Profile, 'frames'>): Origin[] {
  // Node's binary may have any name, so recognise it by V8's symbols.
  const runtimes = new Set(
    frames.filter((frame) => frame.symbol.startsWith('v8::internal::')).map((f) => f.dso),
  )
  return frames.map(({ kind, dso, symbol }) => {
    if (kind === 'js' || kind === 'wasm') {
      if (dso.startsWith('node:')) return Origin.node
      return /(^|\/)node_modules\//.test(dso) ? Origin.library : Origin.project
    }
    if (kind !== 'native' || isSystemLibrary(dso) || runtimes.has(dso)) return Origin.system
    const shared = /\.(so|node|dylib|dll)(\.|$)/.test(dso)
    return shared || /^(std|core|alloc)::|@plt$/.test(symbol) ? Origin.library : Origin.project
  })
}

/** For each stack, whether any of its frames passes the test. */
export function stacksWith(profile: Profile, test: (frame: Frame) => boolean): Uint8Array {
  const { parent, frame } = profile.stacks
  const passes = profile.frames.map(test)
  const marks = new Uint8Array(frame.length)
  for (let stack = 0; stack < marks.length; stack++) {
    marks[stack] = passes[frame[stack]] || (parent[stack] >= 0 && marks[parent[stack]]) ? 1 : 0
  }
  return marks
}
