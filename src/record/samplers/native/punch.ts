import { createRequire } from 'node:module'

const KEEP_SIZE = 1
const PUNCH_HOLE = 2

let fallocate: ((fd: number, mode: number, from: number, length: number) => number) | null | undefined

/**
 * Frees the disk space of a file's first bytes while other processes keep appending. Not every file system
 * supports it.
 */
export function punchHole(fd: number, length: number): void {
  if (fallocate === undefined) {
    try {
      const koffi = createRequire(import.meta.url)('#koffi') as typeof import('koffi')
      fallocate = koffi.load(null).func('int fallocate(int fd, int mode, int64_t from, int64_t length)')
    } catch {
      fallocate = null
    }
  }
  fallocate?.(fd, KEEP_SIZE | PUNCH_HOLE, 0, length)
}
