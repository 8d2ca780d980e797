import { join } from 'node:path'
import { HotdiffError, messageOf } from '../../../errors.js'
import { checkWritable } from '../../../io/atomic.js'
import { printable } from '../../../io/printable.js'
import { control } from '../../../record/remote/control.js'
import { checkHost, controlHost, type HostOptions } from '../../../record/remote/hosts.js'
import { VERBS, type Reply, type Request, type Verb } from '../../../record/remote/protocol.js'
import { relaySignals } from '../../signals.js'

export interface CtlFlags extends HostOptions {
  start?: string
  stop?: boolean
  host?: string[]
  json?: boolean
  quiet?: boolean
}

const LONGEST_LABEL = 200

export async function runCtl(words: string[], flags: CtlFlags, isCommand: boolean): Promise<void> {
  const hosts = [...new Set(flags.host)]
  hosts.forEach(checkHost)
  if (hosts.length > 0) checkWritable(join(flags.directory, 'hotdiff-collected.data'))
  else if (flags.directory !== '.' || flags.ssh !== 'ssh' || flags.remoteCommand !== 'hotdiff') {
    throw new HotdiffError('bad-option', '--directory, --ssh and --remote-command go with --host.')
  }
  if (!isCommand) return send(requestOf(words, flags), hosts, flags)
  if (flags.stop)
    throw new HotdiffError('bad-option', 'Sampling stops when the command ends, so leave -e out.')

  const [{ launch }, { launchOf }] = await Promise.all([
    import('../../../record/launch/launch.js'),
    import('../../../record/command.js'),
  ])
  const launched = await launch(launchOf(words, {}))
  launched.outcome.catch(() => {})
  try {
    await send(labelled(flags.start ?? words.join(' ').slice(0, LONGEST_LABEL)), hosts, {
      ...flags,
      json: false,
    })
  } catch (error) {
    launched.kill()
    throw error
  }
  relaySignals(
    () => launched,
    () => {},
  )
  launched.start()
  const { exitCode } = await launched.outcome.finally(() => send({ verb: 'stop' }, hosts, flags))
  process.exitCode = exitCode
}

function requestOf(words: string[], { start, stop }: CtlFlags): Request {
  const [verb, ...rest] = [
    ...(start === undefined ? [] : ['start', start]),
    ...(stop ? ['stop'] : []),
    ...words,
  ]
  if (!VERBS.includes(verb as Verb) || rest.length > (verb === 'start' ? 1 : 0)) {
    throw new HotdiffError(
      'bad-option',
      'Say one of: start [LABEL], pause, stop, end, status; or give a command after --.',
    )
  }
  return rest.length > 0 ? labelled(rest[0]) : { verb: verb as Verb }
}

function labelled(label: string): Request {
  if (label.length <= LONGEST_LABEL) return { verb: 'start', label }
  throw new HotdiffError(
    'bad-option',
    `The label has ${label.length} characters; give ${LONGEST_LABEL} at most.`,
  )
}

/** If one host fails, the others still get the request and their files are still collected. */
async function send(request: Request, hosts: string[], flags: CtlFlags): Promise<void> {
  const results = await Promise.allSettled(
    hosts.length > 0 ? hosts.map((host) => controlHost(host, request, flags)) : [control(request, flags)],
  )
  const replies = results.flatMap((result, at) =>
    result.status === 'fulfilled'
      ? result.value.map(({ pid, sampling, files }) => ({ host: hosts.at(at), pid, sampling, files }))
      : [],
  )
  if (flags.json) process.stdout.write(`${JSON.stringify(replies)}\n`)
  else for (const reply of replies) print(reply, request.verb, flags)
  const failures = results.flatMap((result) =>
    result.status === 'rejected' ? [result.reason as unknown] : [],
  )
  if (failures.length > 1) throw new HotdiffError('host-failed', failures.map(messageOf).join('\n'))
  if (failures.length > 0) throw failures[0]
}

function print(
  { host, pid, sampling, files }: Reply & { host?: string },
  verb: Verb,
  { quiet }: CtlFlags,
): void {
  const state = sampling ? 'is sampling' : verb === 'status' ? 'is waiting' : 'has stopped sampling'
  const line = `Recorder ${pid}${host ? ` on ${printable(host)}` : ''} ${state}.\n`
  if (verb === 'status') process.stdout.write(line)
  else if (!quiet) process.stderr.write(line)
  for (const file of files) process.stdout.write(`${printable(file)}\n`)
}
