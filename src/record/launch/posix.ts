// Launches a command on a POSIX system without the native launcher. A shell delays its start and times it.
import { spawn } from 'node:child_process'
import { accessSync, constants as modes, existsSync, statSync } from 'node:fs'
import { constants } from 'node:os'
import { resolve } from 'node:path'
import type { Duplex } from 'node:stream'
import { codeOf } from '../../errors.js'
import { ProcessTree } from './process-tree.js'
import {
  cannotRun,
  ending,
  killedEarly,
  spawned,
  type Launch,
  type Launched,
  type Outcome,
} from './launched.js'
import { Pauses } from './pauses.js'

/** Reports on descriptor 3 that the shell is ready, then waits for a line that tells it to start. */
const GATE = 'echo >&3; read -r hotdiff_start <&3 || exit'
const BECOME_COMMAND = `${GATE}; exec "$@" 3>&-`
/** The shell's own messages, such as "Killed", are discarded so that they do not look like the command's. */
const TIME_COMMAND = `exec 4>&2 2>/dev/null; ${GATE}; (exec "$@" 2>&4 3>&- 4>&-); code=$?; times >&3; exit $code`
const LAST_SIGNAL = 31

export async function launchUnderShell(argv: string[], request: Launch): Promise<Launched> {
  const { cwd, env, stdio, sweep = false } = request
  checkProgram(argv[0], request)
  // bash reports times to 1 ms, and dash only to 10 ms. The flags stop bash from reading start-up files.
  const [shell, ...flags] = existsSync('/bin/bash') ? ['/bin/bash', '--norc', '-p'] : ['/bin/sh']
  const child = spawn(shell, [...flags, '-c', sweep ? TIME_COMMAND : BECOME_COMMAND, 'hotdiff', ...argv], {
    cwd,
    env,
    stdio: [...stdio, 'pipe'],
    detached: sweep,
  })
  await spawned(child, argv[0])
  const exited = new Promise<Pick<Outcome, 'exitCode' | 'signal'>>((done) =>
    child.on('exit', (code, signal) => done(endingOf(code, signal, sweep))),
  )
  const control = (child.stdio[3] as Duplex).on('error', () => {}).setEncoding('latin1')
  let timesOutput = ''
  const closed = new Promise((done) =>
    control.on('data', (text: string) => (timesOutput += text)).on('close', done),
  )
  const up = new Promise((done) => control.once('data', done).once('close', done))
  const tree = await ProcessTree.of(child.pid!, sweep).catch((error: unknown) => {
    control.destroy()
    throw error
  })
  await up

  const pauses = new Pauses(
    sweep ? (signal) => (signal === 'SIGSTOP' ? tree.stop() : tree.continue()) : undefined,
  )
  let killed = false
  const outcome = exited.then(async (end): Promise<Outcome> => {
    pauses.finish()
    tree.forgetRoot()
    if (sweep) tree.kill()
    else tree.release()
    if (killed) throw killedEarly(argv)
    await closed
    const wallTime = pauses.controls.runningTime()
    const [userTime, systemTime] = childrenTimes(timesOutput)
    if (systemTime === undefined) return { ...end, waitTime: 0, counters: { wallTime } }
    return { ...end, waitTime: 0, userTime, counters: { wallTime, cpuTime: userTime + systemTime } }
  })
  return {
    child,
    pid: child.pid!,
    start() {
      pauses.begin()
      control.write('\n')
    },
    forward: (signal) => (signal === 'SIGINT' && process.stderr.isTTY) || child.kill(signal),
    kill() {
      killed = true
      tree.kill()
    },
    ...pauses.controls,
    outcome,
  }
}

/** A shell that timed its command reports a fatal signal as an exit code above 128. */
function endingOf(
  code: number | null,
  signal: NodeJS.Signals | null,
  timed: boolean,
): ReturnType<typeof ending> {
  if (code === null) return ending(0, constants.signals[signal!])
  return ending(code, timed && code > 128 && code <= 128 + LAST_SIGNAL ? code - 128 : 0)
}

/** User and system nanoseconds from the second line of `times`, such as "0m1.250s 0m0.031s". */
function childrenTimes(text: string): number[] {
  return [...text.matchAll(/(\d+)m *(\d+)[.,]?(\d*)s/g)]
    .slice(2)
    .map(([, minutes, seconds, fraction]) =>
      Math.round((60 * Number(minutes) + Number(`${seconds}.${fraction}`)) * 1e9),
    )
}

/**
 * Throws if the program cannot be run. The shell would exit with 126 or 127, which the command itself might
 * also do.
 */
function checkProgram(program: string, { cwd, env }: Launch): void {
  const folders = program.includes('/') ? [''] : (env.PATH ?? '/usr/local/bin:/usr/bin:/bin').split(':')
  let problem = 'ENOENT'
  for (const folder of folders) {
    const path = resolve(cwd, folder, program)
    try {
      accessSync(path, modes.X_OK)
      if (statSync(path).isFile()) return
      problem = 'EACCES'
    } catch (error) {
      if (codeOf(error) === 'EACCES' && existsSync(path)) problem = 'EACCES'
    }
  }
  throw cannotRun(program, problem)
}
