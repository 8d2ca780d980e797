// Standard input can be read once, and every run needs the same bytes, so it is kept in a file.
import { appendFileSync, createReadStream, fstatSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { HotdiffError, messageOf } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'

/** CI systems and `child_process.spawn` leave a pipe open that nothing is ever written to. */
const PATIENCE_MS = { first: 1000, between: 3000, all: 30_000 }
const MOST_BYTES = 2 ** 29
const TO_WAIT = 'To wait for all of it, use "--input -".'

/** The file that `--input` stands for. Without the flag, that is whatever is piped in. */
export async function inputFile(
  flag: string | undefined,
  tell: (note: string) => void,
): Promise<string | undefined> {
  if (flag === '-' || flag === '/dev/stdin') return keep(process.stdin, 'standard input')
  if (flag !== undefined) return isPipeOrDevice(flag) ? keep(createReadStream(flag), flag) : flag
  const stdin = fstatSync(0)
  if (stdin.isFile()) return keep(process.stdin, 'standard input')
  return stdin.isFIFO() || stdin.isSocket() ? keep(process.stdin, 'standard input', tell) : undefined
}

function isPipeOrDevice(path: string): boolean {
  try {
    const stats = statSync(path)
    return stats.isFIFO() || stats.isCharacterDevice()
  } catch {
    return false
  }
}

/** Undefined if there was nothing. With `tell`, it gives up on a stream that falls silent, and says so. */
function keep(stream: Readable, name: string, tell?: (note: string) => void): Promise<string | undefined> {
  const path = join(makeScratch().path, 'input')
  writeFileSync(path, '')
  const began = Date.now()
  let bytes = 0
  let timer: NodeJS.Timeout | undefined
  return new Promise<string | undefined>((resolve, reject) => {
    const finish = (): void => resolve(bytes > 0 || !tell ? path : undefined)
    const fail = (problem: string): void =>
      reject(new HotdiffError('bad-input', `Cannot give ${name} to every run: ${problem}`))
    function wait(milliseconds: number): void {
      clearTimeout(timer)
      if (!tell) return
      timer = setTimeout(() => {
        const what = bytes > 0 ? `the ${bytes} bytes that came` : 'no input'
        tell(`Standard input is open but silent, so every run gets ${what}. ${TO_WAIT}`)
        finish()
      }, milliseconds)
    }
    stream.on('end', finish).on('error', (error) => fail(`${messageOf(error)}.`))
    stream.on('data', (chunk: Buffer) => {
      bytes += chunk.length
      if (bytes > MOST_BYTES) return fail('it is over 512 MiB. Put it in a file, and name that with --input.')
      if (tell && Date.now() - began > PATIENCE_MS.all) return fail(`it has not ended. ${TO_WAIT}`)
      try {
        appendFileSync(path, chunk)
      } catch (error) {
        return fail(`${messageOf(error)}. Free some space or set TMPDIR.`)
      }
      wait(PATIENCE_MS.between)
    })
    wait(PATIENCE_MS.first)
  }).finally(() => {
    clearTimeout(timer)
    stream.destroy()
  })
}
