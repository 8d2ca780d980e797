import { existsSync, readdirSync, readFileSync, type Dirent } from 'node:fs'
import { dirname, join } from 'node:path'
import { DEFAULT_FOLDER } from '../../store/baseline/location.js'
import { folderOfTestFile } from '../assert/naming.js'

interface FinishedFile {
  path: string
  project?: string
  /** Every test in it ran and passed, so every baseline that it still uses was asked for. */
  complete: boolean
}

const TEST_FILE = /\.[cm]?[jt]sx?$/

/** Baselines that no test asked for, and those of test files that are gone. */
export function obsoleteBaselines(files: readonly FinishedFile[], used: ReadonlySet<string>): string[] {
  const unused = files
    .filter((file) => file.complete)
    .flatMap((file) => filesIn(folderOfTestFile(file.path, file.project)))
  const orphaned = [...new Set(files.map((file) => dirname(file.path)))].flatMap((folder) =>
    entriesOf(join(folder, DEFAULT_FOLDER))
      .filter(
        (entry) => entry.isDirectory() && TEST_FILE.test(entry.name) && !existsSync(join(folder, entry.name)),
      )
      .flatMap((entry) => filesIn(join(folder, DEFAULT_FOLDER, entry.name), true)),
  )
  return [...new Set([...unused, ...orphaned])].filter((path) => !used.has(path) && isBaseline(path)).sort()
}

function entriesOf(folder: string): Dirent[] {
  return existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : []
}

function filesIn(folder: string, deep = false): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name)
    return entry.isFile() ? [path] : deep && entry.isDirectory() ? filesIn(path, true) : []
  })
}

/** `-u` deletes obsolete baselines, so no other file in the folder may be mistaken for one. */
function isBaseline(path: string): boolean {
  return path.endsWith('.json') && /"format":\s*"hotdiff-baseline"/.test(readFileSync(path, 'utf8'))
}
