import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, type TestContext } from 'vitest'
import { needAbility } from '../../support/needs.js'
import { cli, folder, run, type RunOptions } from '../../support/run.js'
import { spawn } from 'node:child_process'

/** Starts a program that says "ready", with its input held open. It is killed when the test ends. */
export async function target(context: TestContext, argv: string[], options = {}) {
  needAbility(context, process.platform === 'linux', 'Linux')
  const child = spawn(argv[0], argv.slice(1), options)
  const seen = { output: '' }
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (seen.output += text))
  onTestFinished(() => {
    child.kill('SIGKILL')
    child.stdin.destroy()
  })
  await once(child.stdout, 'data')
  await sleep(100)
  return Object.assign(seen, { child, pid: String(child.pid) })
}

export function dump(args: string[], { via = [], ...options }: RunOptions & { via?: string[] } = {}) {
  return run([...via, process.execPath, cli, 'dump', ...args], options)
}

/** The report that `hotdiff dump` prints, which must succeed. */
export async function printed(args: string[], options?: Parameters<typeof dump>[1]) {
  const { code, stdout, stderr } = await dump([...args, '-noFile', '-noBinary'], options)
  expect(code, stderr).toBe(0)
  return stdout
}

/** Starts a dump into a file, and waits until it is sampling. */
export async function startDump(args: string[]) {
  const file = join(folder(), 'dump.txt')
  const running = dump([...args, '-o', file])
  await once(running.child.stderr, 'data')
  return { file, child: running.child, done: running.then((result) => result) }
}

/** Runs a shell script where it sees only its own processes. `hotdiff` is a command in it. */
export async function inOwnNamespace(context: TestContext, script: string, cwd: string) {
  const unshare = ['unshare', '-pf', '--mount-proc', '--kill-child']
  const probe = await run([...unshare, 'true']).catch(() => undefined)
  needAbility(context, probe?.code === 0, 'the right to make a PID namespace')
  const prelude = 'node=$0 cli=$1; hotdiff() { "$node" "$cli" "$@"; }'
  return run([...unshare, 'sh', '-c', `${prelude}\n${script}`, process.execPath, cli], { cwd })
}

/** Each leaf of a report, as its frames' names from the outermost, then its state. */
export function leaves(text: string) {
  const path: string[] = []
  return text.split('\n').flatMap((line) => {
    const [, indent, count, name, state] =
      /^( +\*?)(\d+) {2}(.*?)(?: \([^()]*\))? \[\w+\](?: \((.*)\))?(?: [\d-]+)?$/.exec(line) ?? []
    if (!indent) return []
    path.length = indent.length / 2 - 1
    path.push(indent.endsWith('*') ? `*${name}` : name)
    return state ? [{ stack: path.join(';'), state, count: Number(count) }] : []
  })
}

/** The part of a report's samples whose stack and state match. */
export function shareOf(text: string, stack: RegExp, state: RegExp) {
  const all = leaves(text)
  const sum = (list: typeof all) => list.reduce((total, { count }) => total + count, 0)
  return sum(all.filter((leaf) => stack.test(leaf.stack) && state.test(leaf.state))) / sum(all)
}
