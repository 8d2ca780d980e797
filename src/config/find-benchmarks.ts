// Finds a project's benchmarks from its scripts and files, without running any of its code.
import { posix } from 'node:path'
import type { Placed } from '../checkout/benchmark-files.js'
import { ancestorsOf, type Revision } from '../checkout/git/revision.js'
import { homesOf } from '../checkout/packages/steps.js'
import { dependenciesOf, isPackage, packageFolders } from '../checkout/packages/workspaces.js'
import { harnessNames } from '../profile/harnesses.js'
import { shellWord } from '../record/launch/shell.js'

export interface Candidate extends Placed {
  name: string
  command: string
}

/** The usual names of a script that runs all the benchmarks, in order of preference. */
const USUAL_SCRIPTS = ['bench', 'benchmark', 'benchmarks', 'perf']
/** A script that runs some of the benchmarks, such as `bench:parse`. */
const PART_SCRIPT = /(^|:)(bench|perf($|[:_-]|ormance))/
/** A script that prepares benchmarks or processes their results, and is not a benchmark itself. */
const CHORE =
  /^(pre|post)|\b(watch|dev|build|install|setup|clean|compare|diff|save|update|report|upload|lint|prof\w*|flame\w*)\b/
const RUNS_WORKSPACES =
  /\s(-r|-F|-w|-ws|--recursive|--filter|--workspaces?|--cwd|--prefix)\b|\b(turbo|nx|lerna|workspaces?|cd)\s/
const BENCH_FOLDER = /^(bench(mark)?s?|perf)$/
const NOT_OURS = /(^|\/)(_*fixtures?_*|examples?|node_modules)\//
const VITEST_FILE = /\.bench(mark)?\.[cm]?[jt]sx?$/
const BENCH_FILE =
  /^((tests?\/)?(bench(mark)?s?|perf)(\/[^/]+)?|([^/]+\/)*[^/]+[.-]bench(mark)?)\.[cm]?[jt]s$/
const MAIN_FILE = /^(tests?\/)?(bench(mark)?s?|perf)(\/(index|run|main|bench(mark)?))?\.\w+$/
const OTHER_RUNTIME = /:(bun|deno)$/
const USES_LIBRARY = new RegExp(
  String.raw`(from|require\()\s*['"](${harnessNames('benchmark library').join('|')})['"]`,
)
/** The placeholder test script that `npm init` writes. */
const NO_TESTS = /no test specified/

/** The folder of the nearest package that contains `here`. */
export function packageAround(revision: Revision, here: string): string {
  return ancestorsOf(here).findLast((path) => isPackage(revision, path)) ?? here
}

/** The script that runs all of the package's benchmarks, if it has one. */
export async function benchScript(revision: Revision, folder: string): Promise<Candidate | undefined> {
  const scripts = await scriptsOf(revision, folder)
  const name = USUAL_SCRIPTS.find((each) => scripts.has(each))
  return name === undefined ? undefined : scriptRun(revision, folder, name)
}

export async function testScript(revision: Revision, folder: string): Promise<Candidate | undefined> {
  const text = (await scriptsOf(revision, folder)).get('test')
  return text === undefined || NO_TESTS.test(text) ? undefined : scriptRun(revision, folder, 'test')
}

/**
 * The benchmarks of the package in `top` and of the packages under it. A package's files count only if no script
 * does.
 */
export async function findBenchmarks(revision: Revision, top: string): Promise<Candidate[]> {
  const beneath = packageFolders(revision).filter(
    (folder) =>
      folder !== top &&
      ancestorsOf(folder).includes(top) &&
      !NOT_OURS.test(`${posix.relative(`/${top}`, `/${folder}`)}/`),
  )
  const own = await benchScript(revision, top)
  const above = await scriptsOf(revision, top)
  if (own && RUNS_WORKSPACES.test(` ${above.get(own.name)} `)) return [own]

  const wordsAbove = [...above.values()].join(' ').split(/[\s/'"=]/)
  const found: Candidate[] = []
  for (const folder of [top, ...beneath.sort()]) {
    const path = posix.relative(`/${top}`, `/${folder}`)
    // Skip a package of benchmarks that a script of the top package already runs.
    if (BENCH_FOLDER.test(path) && found.length > 0 && wordsAbove.includes(path)) continue
    const scripts = await benchScripts(revision, folder)
    const inner = beneath.filter((other) => other !== folder && ancestorsOf(other).includes(folder))
    const candidates = scripts.length > 0 ? scripts : await benchFiles(revision, folder, inner)
    found.push(...candidates.map((each) => ({ ...each, name: path ? `${path} ${each.name}` : each.name })))
  }
  return found
}

async function scriptsOf(revision: Revision, folder: string): Promise<Map<string, string>> {
  const scripts = Object.entries((await revision.manifest(folder))?.scripts ?? {})
  return new Map(
    scripts.filter(([, text]) => typeof text === 'string' && !/\bhotdiff\s+(compare|check)\b/.test(text)),
  )
}

async function scriptRun(revision: Revision, folder: string, name: string): Promise<Candidate> {
  const { manager } = (await homesOf(revision, [folder])).at(-1)!
  return { name, command: `${manager.name} run ${shellWord(name)}`, folder }
}

async function benchScripts(revision: Revision, folder: string): Promise<Candidate[]> {
  const usual = await benchScript(revision, folder)
  if (usual) return [usual]
  const names = [...(await scriptsOf(revision, folder)).keys()]
  const hasNodeTwin = (name: string): boolean =>
    OTHER_RUNTIME.test(name) && names.includes(name.replace(OTHER_RUNTIME, ':node'))
  const parts = names.filter((name) => PART_SCRIPT.test(name) && !CHORE.test(name) && !hasNodeTwin(name))
  const starts = parts.length === 0 && BENCH_FOLDER.test(posix.basename(folder)) && names.includes('start')
  return Promise.all((starts ? ['start'] : parts).map((name) => scriptRun(revision, folder, name)))
}

/** `inner` lists the packages nested in this one. Their files are skipped. */
async function benchFiles(revision: Revision, folder: string, inner: string[]): Promise<Candidate[]> {
  // In a package whose folder is called `bench` or similar, treat every file as if it were in a `bench` folder.
  const marked = (path: string): string =>
    BENCH_FOLDER.test(posix.basename(folder)) ? `bench/${path}` : path
  const files = (folder ? revision.filesUnder(folder) : revision.files())
    .filter((path) => !ancestorsOf(path).some((above) => inner.includes(above)))
    .map((path) => (folder ? path.slice(folder.length + 1) : path))
    .filter((path) => !NOT_OURS.test(path) && (BENCH_FILE.test(marked(path)) || VITEST_FILE.test(path)))
    .sort()
  const manifests = await Promise.all(ancestorsOf(folder).map((path) => revision.manifest(path)))
  const has = (name: string): boolean => manifests.some((manifest) => name in dependenciesOf(manifest))
  // Under Plug'n'Play, only Yarn can find a package.
  const viaYarn = (await homesOf(revision, [folder])).at(-1)?.manager.name === 'yarn' ? 'yarn ' : ''
  const run = (name: string, command: string): Candidate => ({ name, command: viaYarn + command, folder })

  const programs: string[] = []
  let forVitest = false
  for (const path of files) {
    const text = String(await revision.read(posix.join(folder, path)))
    if (VITEST_FILE.test(path) && has('vitest') && !USES_LIBRARY.test(text)) forVitest = true
    else if (MAIN_FILE.test(marked(path)) || USES_LIBRARY.test(text)) programs.push(path)
  }
  // A main file such as `bench/index.js` is assumed to run the files beside it.
  const mains = programs.filter((path) => MAIN_FILE.test(marked(path)))
  const runner = (path: string): string =>
    path.endsWith('ts') ? (['tsx', 'ts-node'].find(has) ?? 'node') : 'node'
  return [
    ...(forVitest ? [run('vitest bench', 'vitest bench --run')] : []),
    ...(mains.length > 0 ? mains : programs).map((path) => run(path, `${runner(path)} ${shellWord(path)}`)),
  ]
}
