import { closeSync, openSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf } from '../../errors.js'
import { checkWritable, writeAtomic } from '../../io/atomic.js'

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return path.endsWith('/')
  }
}

export function checkDestination(path: string): void {
  checkWritable(isFolder(path) ? join(path, `${process.pid}.spindump.txt`) : path)
}

/**
 * Writes a report and returns its path. If `path` is a file, it is replaced. If it is a folder, the report
 * goes into a new file there that only its owner can read.
 */
export async function saveReport(path: string, title: string, content: string): Promise<string> {
  if (!isFolder(path)) return writeAtomic(path, content).then(() => path)
  const stem = title
    .replace(/[^\p{L}\p{N}_.-]+/gu, '_')
    .replace(/^[.-]/, '_')
    .slice(0, 60)
  for (let number = 0; ; number++) {
    const file = join(path, `${stem}${number ? `.${number}` : ''}.spindump.txt`)
    try {
      closeSync(openSync(file, 'wx', 0o600))
    } catch (error) {
      if (codeOf(error) === 'EEXIST') continue
    }
    try {
      await writeAtomic(file, content)
      return file
    } catch (error) {
      rmSync(file, { force: true })
      throw error
    }
  }
}
