// Finds the files and package scripts that a benchmark's command uses. A benchmark that is newer than the
// base does not exist there, so the base borrows these from a newer revision, the "donor".
import { statSync, type Stats } from 'node:fs'
import { join, posix, resolve } from 'node:path'
import type { Warning } from '../errors.js'
import { borrowPackages } from './packages/benchmark-packages.js'
import { LOCK_FILES } from './packages/managers.js'
import type { Repository } from './git/repository.js'
import { ancestorsOf, isPresent, type Revision } from './git/revision.js'
import type { Needs } from './packages/steps.js'
import { isPackage, packageFolders } from './packages/workspaces.js'
import { resolveInside } from './relocate.js'

/** A command, and the folder that it runs in. The folder is relative to the repository's root. */
export interface Placed {
  command: string | string[]
  folder: string
}

const CODE = /\.([cm]?[jt]sx?|node|wasm|so|dylib|dll|exe|jar|pyc?|sh)$/
const MODULE_ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.json', '/index.js', '/index.ts']

/** The strings in a command that could be a path or a name: each argument, each quoted text and each word. */
export function wordsOf(command: string | string[]): string[] {
  const texts = typeof command === 'string' ? [command] : command
  const quoted = texts.flatMap((text) => [...text.matchAll(/(["'])(.+?)\1/g)].map((match) => match[2]))
  return [...texts, ...quoted, ...texts.flatMap((text) => text.split(/[\s"'=;&|<>()]+/))].filter(Boolean)
}

interface Script {
  folder: string
  name: string
  text: string
  /** The script that the command names. For a `pre` or `post` script, this is the script that it belongs to. */
  main: string
}

/** What a command runs, directly or through package scripts. */
interface Usage {
  scripts: Script[]
  words: string[]
  /** Every path in the repository that one of the words could mean. */
  paths: string[]
}

async function usageOf({ root }: Repository, benchmark: Placed, revision: Revision): Promise<Usage> {
  const usage: Usage = { scripts: [], words: [], paths: [] }
  const visit = async (command: string | string[], cwd: string): Promise<void> => {
    const words = wordsOf(command)
    const from = (folder: string, names: string[]): string[] =>
      names.flatMap((name) => resolveInside(root, resolve(root, folder, name)) ?? [])
    const entered = words.filter((_, index) => words[index - 1] === 'cd')
    const paths = [cwd, ...from(cwd, entered)].flatMap((folder) => from(folder, words))
    const runsScripts = words.some((word) => /^(npm|pnpm|yarn|bun|--run)$/.test(word))
    if (runsScripts) paths.push(...(await namedWorkspaces(words, revision)))
    usage.words.push(...words)
    usage.paths.push(...paths)
    if (!runsScripts) return
    const home = ancestorsOf(cwd).findLast((path) => isPackage(revision, path)) ?? ''
    for (const folder of new Set([home, ...paths.filter((path) => isPackage(revision, path))])) {
      const scripts = (await revision.manifest(folder))?.scripts ?? {}
      for (const [name, text] of Object.entries(scripts)) {
        const main = words.includes(name) ? name : name.replace(/^(pre|post)/, '')
        const isKnown = usage.scripts.some((script) => script.folder === folder && script.name === name)
        if (isKnown || !words.includes(main) || !scripts[main]) continue
        usage.scripts.push({ folder, name, text: String(text), main })
        await visit(String(text), folder)
      }
    }
  }
  await visit(benchmark.command, benchmark.folder)
  const isSource = (path: string): boolean => path !== '' && !/(^|\/)(node_modules|\.git)(\/|$)/.test(path)
  return { ...usage, paths: [...new Set(usage.paths)].filter(isSource) }
}

/** The folders of the packages that a command selects by name, as `pnpm --filter bench` does. */
async function namedWorkspaces(words: string[], revision: Revision): Promise<string[]> {
  const names = words.filter((_, index) => /^(-w|-F|--filter|(--)?workspace)$/.test(words[index - 1]))
  const folders: string[] = []
  for (const folder of names.length > 0 ? packageFolders(revision) : []) {
    if (names.includes((await revision.manifest(folder))?.name ?? '')) folders.push(folder)
  }
  return folders
}

/** The paths in the repository that a command's words could mean. */
export async function namedPaths(
  repository: Repository,
  benchmark: Placed,
  revision: Revision,
): Promise<string[]> {
  return (await usageOf(repository, benchmark, revision)).paths
}

export async function needsOf(
  repository: Repository,
  benchmarks: Placed[],
  revision: Revision,
): Promise<Needs> {
  const usages = await Promise.all(benchmarks.map((benchmark) => usageOf(repository, benchmark, revision)))
  return {
    paths: [...benchmarks.map(({ folder }) => folder), ...usages.flatMap(({ paths }) => paths)],
    words: usages.flatMap(({ words }) => words),
  }
}

function statOf(path: string): Stats | undefined {
  return isPresent(path) ? statSync(path, { throwIfNoEntry: false }) : undefined
}

/** Whether a file could have been built from source. Giving such a file to both sides would hide a change. */
export function isProgram(path: string): boolean {
  const stats = statOf(path)
  return stats !== undefined && stats.isFile() && (CODE.test(path) || (stats.mode & 0o111) !== 0)
}

/**
 * Gives `revision` the benchmark's files, scripts and packages that only `donor` has, and returns their
 * names. `copied` lists the paths that `revision` already takes from the working tree because of `--copy`.
 */
export async function borrowBenchmark(
  repository: Repository,
  benchmark: Placed,
  donor: Revision,
  revision: Revision,
  copied: string[],
): Promise<string[]> {
  const { scripts, words, paths } = await usageOf(repository, benchmark, donor)
  const borrowed: string[] = []
  const lent: string[] = []
  const texts: string[] = []
  const lend = async (files: string[]): Promise<void> => {
    for (const file of files) revision.edits.set(file, await donor.lend(file))
    lent.push(...files)
  }
  const follow = async (files: string[]): Promise<void> => {
    for (const file of files.filter((name) => CODE.test(name))) {
      const text = (await donor.read(file))?.toString() ?? ''
      texts.push(text)
      for (const mentioned of mentionedFiles(text, [posix.dirname(file), benchmark.folder], donor)) {
        await borrow(mentioned)
      }
    }
  }
  const borrow = async (path: string): Promise<void> => {
    if (!donor.mayHave(path) || revision.mayHave(path)) return
    // A file in a new folder brings the whole folder along. In a new package it brings only that package.
    const parts = ancestorsOf(path).filter((part) => part && !revision.mayHave(part))
    const newFolder = parts.find((part) => isPackage(donor, part)) ?? parts[0]
    const files = donor.hasFile(newFolder) ? [newFolder] : donor.filesUnder(newFolder)
    await lend(files)
    borrowed.push(donor.hasFile(newFolder) ? newFolder : `${newFolder}/`)
    await follow(files)
  }
  for (const path of [benchmark.folder, ...paths]) if (path) await borrow(path)

  // The donor may have added a package.json to an existing folder, which the script or the new files need.
  const homes = lent.map((file) => ancestorsOf(file).findLast((path) => path && isPackage(donor, path)))
  for (const folder of new Set([...scripts.map((script) => script.folder), ...homes])) {
    if (folder === undefined || isPackage(revision, folder)) continue
    const files = ['package.json', ...Object.keys(LOCK_FILES)].map((name) => posix.join(folder, name))
    await lend(files.filter((file) => donor.hasFile(file)))
    borrowed.push(files[0])
  }
  borrowed.unshift(...(await borrowScripts(scripts, revision)))
  const shared = copied.flatMap((path) => [path, ...donor.filesUnder(path)]).filter((path) => CODE.test(path))
  for (const path of shared) texts.push((await donor.read(path))?.toString() ?? '')
  if (borrowed.length === 0 && shared.length === 0) return []

  lent.push(benchmark.folder, ...shared, ...scripts.map(({ folder }) => folder))
  const names = (name: string): boolean =>
    words.includes(name) ||
    texts.some((text) =>
      [...`"'\``].some((quote) => text.includes(quote + name + quote) || text.includes(`${quote}${name}/`)),
    )
  const packages = await borrowPackages(donor, revision, { paths: lent, names, borrow })
  return [...borrowed, ...packages.map((name) => `the package ${name}`)]
}

/** The files that a program names in its strings: its imports and its data. */
function mentionedFiles(text: string, folders: string[], revision: Revision): string[] {
  const names = [...text.matchAll(/["'`]([^"'`\n]{1,200})["'`]/g)].map((match) => match[1])
  return names
    .flatMap((name) => [...MODULE_ENDINGS.map((ending) => name + ending), name.replace(/js$/, 'ts')])
    .flatMap((name) => folders.map((folder) => posix.join(folder, name)))
    .filter((path) => revision.hasFile(path))
}

async function borrowScripts(scripts: Script[], revision: Revision): Promise<string[]> {
  const missing: Script[] = []
  for (const script of scripts) {
    const own = (await revision.manifest(script.folder))?.scripts
    if (!own?.[script.main] && !own?.[script.name]) missing.push(script)
  }
  for (const { folder, name, text } of missing) {
    const manifest = (await revision.manifest(folder)) ?? {}
    revision.setManifest(folder, { ...manifest, scripts: { ...manifest.scripts, [name]: text } })
  }
  return missing.map(({ name }) => `the "${name}" script`)
}

/** Gives `revision` the ignored data files that the command names. */
export async function borrowData(
  repository: Repository,
  benchmark: Placed,
  workingTree: Revision,
  revision: Revision,
): Promise<string[]> {
  const paths = (await namedPaths(repository, benchmark, workingTree)).filter((path) => {
    const from = join(repository.root, path)
    return (
      statOf(from)?.isFile() &&
      !isProgram(from) &&
      !workingTree.committed.has(path) &&
      !revision.mayHave(path)
    )
  })
  for (const path of paths) revision.edits.set(path, { from: join(repository.root, path) })
  return paths
}

/** Warns if the benchmark itself differs between the sides, because it may then measure different work. */
export async function changedBenchmark(
  repository: Repository,
  benchmark: Placed,
  base: Revision,
  head: Revision,
): Promise<Warning[]> {
  const changed: string[] = []
  const text = async (side: Revision, path: string): Promise<string | undefined> =>
    (await side.read(path))?.toString('latin1').replaceAll('\r\n', '\n')
  for (const path of await namedPaths(repository, benchmark, head)) {
    if (!base.hasFile(path) || !head.hasFile(path)) continue
    if ((await text(base, path)) !== (await text(head, path))) changed.push(path)
  }
  const warnings = changed.map(
    (path) =>
      `${path}, which the command names, differs between the two sides. If it now does other work, ` +
      `give both sides your version with --copy ${posix.relative(`/${benchmark.folder}`, `/${path}`)}.`,
  )
  for (const { folder, name, text: script } of (await usageOf(repository, benchmark, head)).scripts) {
    const before = (await base.manifest(folder))?.scripts?.[name]
    if (before !== script) warnings.push(`The "${name}" script differs between the two sides.`)
  }
  return warnings.map((message) => ({ code: 'benchmark-changed', message }))
}
