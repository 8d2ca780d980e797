// Standard input can be read only once, but every run needs the same bytes, so it is saved to a file.
import { appendFileSync, createReadStream, fstatSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { HotdiffError, messageOf } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'

/**
 * How long to wait for a pipe: for its first bytes, between chunks, and in all. There must be a limit, because CI
 * systems and `child_process.spawn` leave open a pipe that nothing ever writes to.
 */
const WAIT_MS = { first: 1000, between: 3000, all: 30_000 }
const MOST_BYTES = 2 ** 29
const TO_WAIT = 'To wait for all of it, use "--input -".'

/** The file that `--input` stands for. Without the flag, that is whatever is piped in. */
export async function inputFile(
  flag: string | undefined,
  onGiveUp: (note: string) => void,
): Promise<string | undefined> {
  if (flag === '-' || flag === '/dev/stdin') return saveToFile(process.stdin, 'standard input')
  if (flag !== undefined) return isPipeOrDevice(flag) ? saveToFile(createReadStream(flag), flag) : flag
  const stdin = fstatSync(0)
  if (stdin.isFile()) return saveToFile(process.stdin, 'standard input')
  return stdin.isFIFO() || stdin.isSocket()
    ? saveToFile(process.stdin, 'standard input', onGiveUp)
    : undefined
}

function isPipeOrDevice(path: string): boolean {
  try {
    const stats = statSync(path)
    return stats.isFIFO() || stats.isCharacterDevice()
  } catch {
    return false
  }
}

/**
 * Returns the file's path. With `onGiveUp`, it stops waiting for a silent stream and calls that with a note. It
 * then returns undefined if nothing arrived.
 */
function saveToFile(
  stream: Readable,
  name: string,
  onGiveUp?: (note: string) => void,
): Promise<string | undefined> {
  const path = join(makeScratch().path, 'input')
  writeFileSync(path, '')
  const began = Date.now()
  let bytes = 0
  let timer: NodeJS.Timeout | undefined
  return new Promise<string | undefined>((resolve, reject) => {
    const finish = (): void => resolve(bytes > 0 || !onGiveUp ? path : undefined)
    const fail = (problem: string): void =>
      reject(new HotdiffError('bad-input', `Cannot give ${name} to every run: ${problem}`))
    function wait(milliseconds: number): void {
      clearTimeout(timer)
      if (!onGiveUp) return
      timer = setTimeout(() => {
        const what = bytes > 0 ? `the ${bytes} bytes that came` : 'no input'
        onGiveUp(`Standard input is open but silent, so every run gets ${what}. ${TO_WAIT}`)
        finish()
      }, milliseconds)
    }
    stream.on('end', finish).on('error', (error) => fail(`${messageOf(error)}.`))
    stream.on('data', (chunk: Buffer) => {
      bytes += chunk.length
      if (bytes > MOST_BYTES) return fail('it is over 512 MiB. Put it in a file, and name that with --input.')
      if (onGiveUp && Date.now() - began > WAIT_MS.all) return fail(`it has not ended. ${TO_WAIT}`)
      try {
        appendFileSync(path, chunk)
      } catch (error) {
        return fail(`${messageOf(error)}. Free some space or set TMPDIR.`)
      }
      wait(WAIT_MS.between)
    })
    wait(WAIT_MS.first)
  }).finally(() => {
    clearTimeout(timer)
    stream.destroy()
  })
}
