import { statSync, type Stats } from 'node:fs'
import { join, posix, resolve } from 'node:path'
import type { Warning } from '../errors.js'
import { pathInside, type Repository } from './repository.js'
import { ancestorsOf, isPresent, type Revision } from './revision.js'

/** A command, and the folder it runs in from the repository's root. */
export interface Placed {
  command: string | string[]
  folder: string
}

const CODE = /\.([cm]?[jt]sx?|node|wasm|so|dylib|dll|exe|jar|pyc?|sh)$/
const MODULE_ENDINGS = ['', '.js', '.mjs', '.cjs', '.ts', '.json', '/index.js', '/index.ts']

function wordsOf(command: string | string[]): string[] {
  const texts = typeof command === 'string' ? [command] : command
  const quoted = texts.flatMap((text) => [...text.matchAll(/(["'])(.+?)\1/g)].map((match) => match[2]))
  return [...texts, ...quoted, ...texts.flatMap((text) => text.split(/[\s"'=;&|<>()]+/))].filter(Boolean)
}

/** The package scripts that a command runs, directly or not, and the folder of their package.json. */
async function scriptsOf(
  { command, folder }: Placed,
  revision: Revision,
): Promise<{ folder: string; scripts: Map<string, string> }> {
  const home =
    ancestorsOf(folder).findLast((path) => revision.hasFile(posix.join(path, 'package.json'))) ?? ''
  const scripts = new Map<string, string>()
  const visit = async (words: string[]): Promise<void> => {
    if (!words.some((word) => /^(npm|pnpm|yarn|--run)$/.test(word))) return
    for (const [name, text] of Object.entries((await revision.manifest(home))?.scripts ?? {})) {
      if (!words.includes(name) || scripts.has(name)) continue
      scripts.set(name, String(text))
      await visit(wordsOf(String(text)))
    }
  }
  await visit(wordsOf(command))
  return { folder: home, scripts }
}

/** The paths in the repository that a command's words could mean. */
export async function namedPaths(
  { root }: Repository,
  benchmark: Placed,
  revision: Revision,
): Promise<string[]> {
  const { folder, scripts } = await scriptsOf(benchmark, revision)
  const paths = [
    ...wordsOf(benchmark.command).map((word) => resolve(root, benchmark.folder, word)),
    ...wordsOf([...scripts.values()]).map((word) => resolve(root, folder, word)),
  ].map((path) => pathInside(root, path) ?? '')
  return [...new Set(paths)].filter((path) => path && !/(^|\/)(node_modules|\.git)(\/|$)/.test(path))
}

function statOf(path: string): Stats | undefined {
  return isPresent(path) ? statSync(path, { throwIfNoEntry: false }) : undefined
}

/** Whether a file of the user's could be built from source, so that sharing it would hide a change. */
export function isProgram(path: string): boolean {
  const stats = statOf(path)
  return stats !== undefined && stats.isFile() && (CODE.test(path) || (stats.mode & 0o111) !== 0)
}

/** Gives `revision` the benchmark's files and scripts that only `donor` has. Returns their names. */
export async function borrowBenchmark(
  repository: Repository,
  benchmark: Placed,
  donor: Revision,
  revision: Revision,
): Promise<string[]> {
  const borrowed = await borrowScripts(benchmark, donor, revision)
  const borrow = async (path: string): Promise<void> => {
    if (!donor.mayHave(path) || revision.mayHave(path)) return
    // A benchmark in a new folder comes with all of that folder.
    const newFolder = ancestorsOf(path).find((part) => part && !revision.mayHave(part))!
    const files = donor.hasFile(newFolder) ? [newFolder] : donor.filesUnder(newFolder)
    for (const file of files) revision.edits.set(file, await donor.lend(file))
    borrowed.push(donor.hasFile(newFolder) ? newFolder : `${newFolder}/`)
    for (const file of files.filter((name) => CODE.test(name))) {
      const text = (await donor.read(file))?.toString() ?? ''
      for (const mentioned of mentionedFiles(text, [posix.dirname(file), benchmark.folder], donor)) {
        await borrow(mentioned)
      }
    }
  }
  for (const path of [benchmark.folder, ...(await namedPaths(repository, benchmark, donor))]) {
    if (path) await borrow(path)
  }
  return borrowed
}

/** The files that a program names in its strings: its imports and its data. */
function mentionedFiles(text: string, folders: string[], revision: Revision): string[] {
  const names = [...text.matchAll(/["'`]([^"'`\n]{1,200})["'`]/g)].map((match) => match[1])
  return names
    .flatMap((name) => [...MODULE_ENDINGS.map((ending) => name + ending), name.replace(/js$/, 'ts')])
    .flatMap((name) => folders.map((folder) => posix.join(folder, name)))
    .filter((path) => revision.hasFile(path))
}

async function borrowScripts(benchmark: Placed, donor: Revision, revision: Revision): Promise<string[]> {
  const { folder, scripts } = await scriptsOf(benchmark, donor)
  if (scripts.size === 0) return []
  const manifest = (await revision.manifest(folder)) ?? {}
  const missing = [...scripts].filter(([name]) => !manifest.scripts?.[name])
  if (missing.length === 0) return []
  manifest.scripts = { ...manifest.scripts, ...Object.fromEntries(missing) }
  revision.edits.set(posix.join(folder, 'package.json'), {
    content: Buffer.from(JSON.stringify(manifest, null, 2)),
  })
  return missing.map(([name]) => `the "${name}" script`)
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

/** A benchmark that was itself edited measures other work, whatever became of the code under it. */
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
  const { scripts: before } = await scriptsOf(benchmark, base)
  for (const [name, script] of (await scriptsOf(benchmark, head)).scripts) {
    if (before.get(name) !== script) warnings.push(`The "${name}" script differs between the two sides.`)
  }
  return warnings.map((message) => ({ code: 'benchmark-changed', message }))
}
