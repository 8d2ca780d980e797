// Traces a thread's use of environment variables, other threads and processes, native addons and sockets.
import type { SpawnOptions } from 'node:child_process'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import workerThreads from 'node:worker_threads'
import { PARENT_VARIABLE } from '../../../model/trace.js'
import { callSites } from '../call-sites.js'
import type { Requester, TraceLog } from './log.js'

/**
 * Given as the parent's id, this keeps a loader's helper thread from being traced. The scripts that it produces are
 * traced instead.
 */
export const UNTRACED = '-'

/** These built-in modules are loaded on demand, since most runs are not traced. */
const load = <T>(name: string): T => createRequire(import.meta.url)(name) as T

export function watchVariables(log: TraceLog): void {
  const note = (name: string | symbol): void => {
    if (typeof name === 'string' && log.isNew(name)) log.guarded(() => log.write({ type: 'variable', name }))
  }
  process.env = new Proxy(process.env, {
    get: (env, name) => (note(name), Reflect.get(env, name)),
    has: (env, name) => (note(name), Reflect.has(env, name)),
    set: (env, name, value) => Reflect.set(env, name, value),
  })
}

export function watchChildren(log: TraceLog): void {
  const childProcess = load<typeof import('node:child_process')>('node:child_process')
  function started(command: string | string[], requester: Requester): void {
    if (requester === 'loader') return
    const isShell =
      Array.isArray(command) && /^(ba|da|z)?sh$/.test(basename(command[0])) && command[1] === '-c'
    const given = isShell ? command.slice(2).filter((word) => word !== '--')[0] : command
    log.write({
      type: 'child',
      command: typeof given === 'string' ? log.portable(given) : given.map((word) => log.portable(word)),
    })
  }
  log.watch(childProcess.ChildProcess.prototype, 'spawn', ([options], requester) => {
    const { file, args } = options as { file: string; args: string[] }
    started([file, ...args.slice(1)], requester)
  })
  log.watch(childProcess, 'execSync', ([line], requester) => started(String(line), requester))
  for (const name of ['spawnSync', 'execFileSync']) {
    log.watch(childProcess, name, ([file, ...rest], requester) => {
      const words = [file, ...(Array.isArray(rest[0]) ? rest[0] : [])].map(String)
      const inShell = rest.some((options) => (options as SpawnOptions | undefined)?.shell)
      started(inShell ? words.join(' ') : words, requester)
    })
  }
}

export function watchWorkers(log: TraceLog): void {
  function construct(target: Function, args: unknown[], newTarget: Function): object {
    const isHelper = log.isMuted || ['loader', 'hotdiff'].includes(log.requesterOf(callSites(construct)))
    if (isHelper) process.env[PARENT_VARIABLE] = UNTRACED
    else log.guarded(() => log.write({ type: 'child' }))
    try {
      return Reflect.construct(target, args, newTarget) as object
    } finally {
      process.env[PARENT_VARIABLE] = log.id
    }
  }
  Reflect.set(workerThreads, 'Worker', new Proxy(workerThreads.Worker, { construct }))
}

export function watchAddonsAndSockets(log: TraceLog): void {
  // `log.watch` would not help here, since the caller is always the module loader.
  const dlopen = process.dlopen
  process.dlopen = function (...args) {
    log.guarded(() => log.isOwn(args[1]) || log.blind(`loads the native addon ${basename(args[1])}`))
    return Reflect.apply(dlopen, this, args)
  }
  const talks = (_: unknown[], requester: Requester): unknown =>
    requester === 'loader' || log.blind('uses the network')
  const net = load<typeof import('node:net')>('node:net')
  log.watch(net.Socket.prototype, 'connect', talks)
  // A service is expected to listen, and receives only hotdiff's own requests.
  if (!log.side.orders) log.watch(net.Server.prototype, 'listen', talks)
  log.watch(load('node:dgram'), 'createSocket', talks)
}
