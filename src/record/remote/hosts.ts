import { spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { writeAtomic } from '../../io/atomic.js'
import { shellWord } from '../launch/shell.js'
import type { ControlOptions } from './control.js'
import type { Reply, Request } from './protocol.js'

export interface HostOptions extends ControlOptions {
  /** The shell command that reaches a host, as with GIT_SSH_COMMAND. */
  ssh: string
  /** The shell command that runs hotdiff on the host. */
  remoteCommand: string
  /** Where collected files go. */
  directory: string
}

export function checkHost(host: string): void {
  if (/^[^-\s]\S*$/.test(host)) return
  throw new HotdiffError(
    'bad-option',
    `"${host}" is not a host. Give it as you would to ssh, such as user@example.com.`,
  )
}

/** Runs the request on another host over ssh, and copies the files that it wrote to this machine. */
export async function controlHost(
  host: string,
  { verb, label }: Request,
  options: HostOptions,
): Promise<Reply[]> {
  const { pid, retry, remoteCommand, directory } = options
  const words = ['ctl', '--json', ...(pid ? [`--pid=${pid}`] : []), ...(retry ? [`--retry=${retry}ms`] : [])]
  words.push(...(label === undefined ? [verb] : [`--start=${label}`]))
  const chunks: Buffer[] = []
  for await (const chunk of output(host, `${remoteCommand} ${words.map(shellWord).join(' ')}`, options))
    chunks.push(chunk)
  const replies = parseReplies(host, Buffer.concat(chunks).toString())
  for (const { files } of replies) {
    for (const [at, file] of files.entries()) {
      const name = `${host}-${basename(file)}`.replace(/[^\w.@-]/g, '_')
      files[at] = join(directory, name)
      for (let copy = 2; existsSync(files[at]); copy++)
        files[at] = join(directory, name.replace(/(\.\w+)?$/, `-${copy}$&`))
      await writeAtomic(files[at], output(host, `cat -- ${shellWord(file)}`, options))
    }
  }
  return replies
}

/** A login script may print before hotdiff does, so only the last line counts. */
function parseReplies(host: string, text: string): Reply[] {
  try {
    const replies = JSON.parse(text.trimEnd().split('\n').at(-1)!) as Reply[]
    return replies.map(({ pid, sampling, files }) => ({
      pid: Number(pid),
      sampling,
      files: files.map(String),
    }))
  } catch {
    throw new HotdiffError('host-failed', `${host}: what answered is not hotdiff. Check --remote-command.`)
  }
}

async function* output(host: string, command: string, { ssh }: HostOptions): AsyncGenerator<Buffer> {
  const child = spawn('/bin/sh', ['-c', `${ssh} "$@"`, 'ssh', host, command], {
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const closed = new Promise((resolve) => child.on('close', resolve).on('error', resolve))
  let complaint = ''
  child.stderr.on('data', (piece) => (complaint = (complaint + piece).slice(-2000)))
  yield* child.stdout
  const code = await closed
  if (code === 0) return
  const advice = code === 127 ? ' If hotdiff is not on its PATH, give --remote-command.' : ''
  throw new HotdiffError(
    'host-failed',
    `${host}: ${complaint.trim().replace(/^hotdiff: /m, '') || `ssh ended with ${code}.`}${advice}`,
  )
}
