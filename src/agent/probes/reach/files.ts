// The files that a thread reads, looks for and writes.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Fact } from '../../../model/trace.js'
import { hashOf, type Requester, type TraceLog } from './log.js'

const { closeSync, openSync, readdirSync, readSync, statSync } = fs

type Reading = Extract<Fact['kind'], 'file' | 'lookup' | 'listing'>

const READS: Record<Reading, string[]> = {
  file: ['readFile', 'openAsBlob', 'copyFile', 'cp', 'rename', 'link'],
  lookup: ['access', 'exists', 'stat', 'lstat', 'realpath', 'readlink'],
  listing: ['readdir', 'opendir'],
}
const WRITES = [
  'writeFile',
  'appendFile',
  'truncate',
  'mkdir',
  'rm',
  'rmdir',
  'unlink',
  'symlink',
  'copyFile',
  'cp',
  'rename',
  'link',
]
/** These files describe the machine, not the project. */
const SYSTEM = /^\/(proc|sys|dev)\//
const CHUNK = 1 << 20

export function watchFiles(log: TraceLog): void {
  /** Files that the thread wrote itself. Their content follows from code that is traced anyway. */
  const made = new Set<string>()
  const onEach = (
    name: string,
    note: (path: string, args: unknown[], requester: Requester) => void,
  ): void => {
    for (const [owner, key] of [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ] as const) {
      log.watch(owner, key, (args, requester) => {
        const path = pathIn(args[0])
        if (path !== undefined && !log.isOwn(path) && !SYSTEM.test(path)) note(path, args, requester)
      })
    }
  }
  function read(kind: Reading, path: string, requester: Requester, options?: unknown): void {
    const name = log.nameOf(path)
    // Lookups outside the checkout give both sides the same answer. A loader's lookups matter only through the files
    // that it loads.
    const matters =
      requester === 'program' ? kind === 'file' || !isAbsolute(name) : kind === 'file' && !isAbsolute(name)
    if (!matters || made.has(path) || !log.isNew(`${kind} ${requester} ${path}`)) return
    log.write({
      type: 'fact',
      fact: { kind, name, value: stateOf(kind, path, log, options) },
      byLoader: requester !== 'program',
    })
  }
  const wrote = (requester: Requester): unknown => requester === 'program' && log.once({ type: 'wrote' })

  for (const name of WRITES) {
    onEach(name, (path, _, requester) => {
      if (name === 'writeFile') made.add(path)
      wrote(requester)
    })
  }
  for (const kind of Object.keys(READS) as Reading[])
    for (const name of READS[kind])
      onEach(name, (path, args, requester) => read(kind, path, requester, args[1]))
  onEach('open', (path, [, flags], requester) => {
    if (typeof flags === 'string' && flags.startsWith('w')) made.add(path)
    else read('file', path, requester)
    if (typeof flags === 'number' ? flags & 3 : typeof flags === 'string' && /[wa+]/.test(flags))
      wrote(requester)
  })
  onEach('glob', () => log.blind('searches for files'))
  log.watch(process, 'loadEnvFile', ([path = '.env'], requester) => read('file', pathIn(path)!, requester))
}

function pathIn(given: unknown): string | undefined {
  if (typeof given === 'string' || Buffer.isBuffer(given)) return resolve(String(given))
  const href = (given as URL | undefined)?.href
  return href?.startsWith('file:') ? fileURLToPath(href) : undefined
}

/** A value that changes whenever this kind of access to the path would give a different result. */
export function stateOf(kind: Reading, path: string, log: TraceLog, options?: unknown): string {
  let stats: fs.Stats
  try {
    stats = statSync(path)
  } catch (error) {
    // The program is about to get the same error.
    return String((error as NodeJS.ErrnoException).code)
  }
  if (kind === 'lookup')
    return `${stats.isFile() ? stats.size : 'folder'} ${log.nameOf(fs.realpathSync(path))}`
  if (kind === 'listing' && stats.isDirectory()) {
    const recursive = Boolean((options as { recursive?: boolean } | undefined)?.recursive)
    return hashOf(readdirSync(path, { recursive }).map(String).sort().join('\0'))
  }
  if (stats.isFile()) return contentHash(path)
  log.blind(`reads ${log.nameOf(path)}, which is not a plain file`)
  return ''
}

function contentHash(path: string): string {
  const [file, hash, chunk] = [openSync(path, 'r'), createHash('sha256'), Buffer.allocUnsafe(CHUNK)]
  try {
    for (let length; (length = readSync(file, chunk, 0, CHUNK, null));) hash.update(chunk.subarray(0, length))
    return hash.digest('hex')
  } finally {
    closeSync(file)
  }
}
