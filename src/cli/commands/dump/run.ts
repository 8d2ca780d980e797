import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { setFlagsFromString } from 'node:v8'
import { resolve } from 'node:path'
import { codeOf, HotdiffError } from '../../../errors.js'
import { encodeBinary } from '../../../formats/dump/binary.js'
import { checkDestination, saveReport } from '../../../hangs/dump/destination.js'
import { loadDump } from '../../../hangs/dump/load.js'
import * as micro from '../../../hangs/dump/microstackshots.js'
import type { Dump } from '../../../hangs/dump/model.js'
import type { ObserveOptions } from '../../../hangs/dump/observe.js'
import { reformatTimeline } from '../../../hangs/dump/reformat.js'
import { takeDump } from '../../../hangs/dump/take.js'
import { dumpText } from '../../../hangs/dump/text.js'
import type { View } from '../../../hangs/dump/tree.js'
import { printable } from '../../../io/printable.js'
import { plural } from '../../../io/quantities.js'
import { findProcess, waitForProcess } from '../../../record/processes.js'
import { ScriptResolver } from '../../../symbols/script.js'
import { ExitCode } from '../../exit-code.js'
import { warn } from '../../messages.js'
import { badUsage, decimal, type DumpFlags } from './flags.js'
import { millisecondsOf, modeOf, operandsOf, queryOf, viewOf } from './settings.js'

const THROTTLE_BYTES = 256 << 20

const say = (text: string): void => void process.stderr.write(`${printable(text)}\n`)

export async function runDump(flags: DumpFlags): Promise<void> {
  const mode = modeOf(flags)
  const view = viewOf(flags)
  const tick = limitTime(flags)
  const store = flags.text('microstackshots_datastore') ?? micro.defaultDatastore()
  if (mode === 'record') return record(flags, store)
  if (mode === 'save') {
    const saved = await micro.saveMicrostackshots(micro.defaultDatastore(), store)
    return say(`Saved ${plural(saved, 'segment')} to ${store}.`)
  }
  if (!flags.has('noFile')) checkDestination(flags.text('o') ?? tmpdir())
  if (mode === 'live') return deliver(await sample(flags, tick), view, flags, tick)
  if (mode === 'query')
    return deliver(await micro.queryMicrostackshots(store, queryOf(flags)), view, flags, tick)
  const source = await loadDump(flags.text('i')!, (warning) => warn([warning]))
  const [target] = operandsOf(flags)
  const pids = (target === undefined ? [] : [target, ...flags.all('proc')]).map((name) => pidIn(source, name))
  await deliver(
    source,
    { ...view, target: pids[0], pids: flags.has('onlyTarget') ? pids : undefined },
    flags,
    tick,
  )
}

/** Enforces -timelimit. Returns a function to call during long synchronous work, when no timer can fire. */
function limitTime(flags: DumpFlags): () => void {
  const limit = millisecondsOf('-timelimit', flags.text('timelimit'))
  if (limit === undefined) return () => {}
  const expire = (): never => {
    say(`hotdiff: the time limit of ${limit / 1000} s ran out. Raise -timelimit or shorten the duration.`)
    process.exit(ExitCode.error)
  }
  setTimeout(expire, limit - performance.now()).unref()
  return () => performance.now() > limit && expire()
}

/** Which processes to sample, and the signal that stops the sampling. */
async function subjects(
  flags: DumpFlags,
): Promise<
  Pick<ObserveOptions, 'pids' | 'others' | 'until' | 'signal' | 'pause'> & { target?: number; whom: string }
> {
  const delay = millisecondsOf('-delayonsignal', flags.text('delayonsignal'), 0) ?? 0
  const [wanted] = operandsOf(flags)
  if (flags.has('wait')) say(`Waiting for ${wanted}.`)
  const target =
    wanted === undefined ? undefined : await (flags.has('wait') ? waitForProcess : findProcess)(wanted)
  const named = [...(target ? [target] : []), ...flags.all('proc').map(findProcess)]
  const stopping = new AbortController()
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => setTimeout(() => stopping.abort(), delay).unref())
  }
  const names = named.map(({ name, pid }) => `${name} [${pid}]`)
  return {
    target: target?.pid,
    pids: [...new Set(named.map(({ pid }) => pid))],
    others: flags.has('onlyTarget') ? undefined : 'all',
    until: flags.has('sampleWithoutTarget') ? undefined : target?.pid,
    signal: stopping.signal,
    pause: !flags.has('noPause'),
    whom: flags.has('onlyTarget') ? names.join(', ') : [...names, 'the whole system'].join(' and '),
  }
}

async function sample(flags: DumpFlags, tick: () => void): Promise<Dump> {
  const duration = millisecondsOf('The duration', operandsOf(flags)[1]) ?? 10_000
  const interval = decimal('The interval', operandsOf(flags)[2], 0.1) ?? 10
  const { whom, ...observing } = await subjects(flags)
  return takeDump({
    ...observing,
    duration,
    interval,
    throttle: flags.has('nothrottle') ? undefined : THROTTLE_BYTES,
    scripts: new ScriptResolver(process.cwd()),
    onStart: () => say(`Sampling ${whom} for ${duration / 1000} s, every ${interval} ms.`),
    tick,
  })
}

async function record(flags: DumpFlags, store: string): Promise<void> {
  const duration = millisecondsOf('The duration', operandsOf(flags)[1]) ?? Infinity
  const megabytes = decimal('-microstackshots_limit', flags.text('microstackshots_limit'), 0.001) ?? 64
  const { whom, ...observing } = await subjects(flags)
  const onStart = (): void => say(`Recording microstackshots of ${whom} into ${store}.`)
  // The recorder runs only briefly each minute, so optimising its code would cost more CPU time than it saves.
  for (const flag of ['--no-opt', '--no-maglev']) setFlagsFromString(flag)
  await micro.recordMicrostackshots(store, megabytes * 1e6, { ...observing, duration, onStart })
}

/** Finds the one process in a saved dump whose pid is `wanted` or whose name contains it. */
function pidIn(source: Dump | string[], wanted: string): number {
  if (Array.isArray(source)) throw badUsage('A timeline without binary data cannot be given a target')
  const exact = source.threads.filter(({ pid, comm }) => String(pid) === wanted || comm === wanted)
  const matches = exact.length > 0 ? exact : source.threads.filter(({ comm }) => comm.includes(wanted))
  const pids = [...new Set(matches.map(({ pid }) => pid))]
  if (pids.length === 1) return pids[0]
  throw pids.length === 0
    ? new HotdiffError(
        'no-process',
        `No process in the file matches "${wanted}". Report it without a target.`,
      )
    : new HotdiffError(
        'several-processes',
        `"${wanted}" matches several pids. Give one of: ${pids.join(', ')}.`,
      )
}

async function deliver(
  source: Dump | string[],
  view: View,
  flags: DumpFlags,
  tick: () => void,
): Promise<void> {
  let [text, binary, title] = ['', '', 'spindump']
  if (Array.isArray(source)) {
    flags.refuse(['noText'], 'needs a file with binary data')
    text = reformatTimeline(source, view, flags.text('i')!)
  } else {
    if (!flags.has('noText')) text = dumpText(source, view)
    if (!flags.has('noBinary')) binary = `${text && '\n'}${encodeBinary(source)}`
    const target = source.threads.find(({ pid }) => pid === (view.target ?? source.dump.target))
    if (target) title = `${target.comm}_${target.pid}`
    warn(source.warnings)
  }
  tick()
  if (flags.has('noFile')) return void process.stdout.write(text + binary)
  if (flags.has('stdout')) process.stdout.write(text || binary)
  const path = await saveReport(flags.text('o') ?? tmpdir(), title, text + binary)
  say(`Wrote ${path}`)
  if (flags.has('open')) await open(flags.text('open')!, path)
}

async function open(program: string, path: string): Promise<void> {
  try {
    // It may be a pager or an editor, which needs the terminal until it ends.
    await once(spawn(program, [resolve(path)], { stdio: 'inherit' }), 'exit')
  } catch (error) {
    throw new HotdiffError('no-program', `Cannot start ${program} (${codeOf(error)}). Open ${path} yourself.`)
  }
}
