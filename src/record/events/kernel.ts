import { spawn } from 'node:child_process'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { HotdiffError, messageOf } from '../../errors.js'
import { ensureExecutable, nativeFiles } from '../samplers/native/files.js'
import { errorName } from '../samplers/native/probe.js'
import { unavailable } from '../samplers/sampler.js'

/** A client of the helper process that calls perf_event_open. native/events/server.c lists its requests. */
export interface Kernel {
  pid: number
  /** Sends a request. Returns the numbers in the reply, or an error's name such as `EACCES`. */
  ask(...words: (string | number)[]): Promise<number[] | string>
  /** Like `ask`, but throws on an error. */
  tell(...words: (string | number)[]): Promise<number[]>
  /** Closes every event. */
  close(): void
}

export async function openKernel(): Promise<Kernel> {
  const files = nativeFiles()
  if (typeof files === 'string') throw unavailable('perf', { reason: files })
  const program = join(dirname(files.launcher), 'hotdiff-events')
  let child
  try {
    ensureExecutable(program)
    // The process is detached so that it survives Ctrl-C and can deliver the last samples.
    const started = (child = spawn(program, { detached: true, stdio: ['pipe', 'pipe', 'inherit'] }))
    await new Promise((resolve, reject) => started.on('spawn', resolve).on('error', reject))
  } catch (error) {
    throw unavailable('perf', { reason: `${program} does not run (${messageOf(error)})` })
  }
  const input = child.stdin.on('error', () => {})
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()

  async function ask(...words: (string | number)[]): Promise<number[] | string> {
    input.write(`${words.join(' ').replaceAll('\n', ' ')}\n`)
    const { value, done } = await lines.next()
    if (done) throw unavailable('perf', { reason: 'the system killed the process that holds its events' })
    const numbers = value.trim().split(' ').map(Number)
    return numbers[0] < 0 ? errorName(numbers[0]) : numbers
  }
  return {
    pid: child.pid!,
    ask,
    async tell(...words) {
      const answer = await ask(...words)
      if (typeof answer !== 'string') return answer
      throw new HotdiffError(
        'no-sampler',
        `The kernel refused the "${words[0]}" step of sampling with ${answer}.`,
      )
    },
    close: () => void input.end(),
  }
}
