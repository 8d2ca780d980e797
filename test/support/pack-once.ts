import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Global set-up: one folder for the whole run, in which the first test that needs the tarball leaves it. */
export default function setup() {
  // Each of vitest's projects runs this.
  if (process.env.HOTDIFF_TEST_PACKED) return undefined
  const path = mkdtempSync(join(tmpdir(), 'hotdiff-packed-'))
  process.env.HOTDIFF_TEST_PACKED = path
  // The folder holds whole installs. Removing it synchronously would block vitest while it ends its last worker.
  return () => rm(path, { recursive: true, force: true })
}
