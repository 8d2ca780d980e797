import { spawnSync } from 'node:child_process'
import { getSystemErrorName } from 'node:util'
import { messageOf } from '../../../errors.js'
import { statusOf, systemText } from '../../events/system.js'
import type { Sampling } from '../../options.js'
import type { Obstacle } from '../sampler.js'
import { isHardwareEvent } from './events.js'
import { addonModule, nativeFiles, type NativeFiles } from './files.js'

const known = new Map<string, Obstacle | undefined>()

type Refused = (code: string) => Obstacle

/**
 * Asks the launcher to take real samples with `what`, and returns the obstacle if that fails. The result is
 * cached.
 */
export function nativeObstacle(what: string, refused: Refused): Obstacle | undefined {
  if (!known.has(what)) {
    const files = nativeFiles()
    known.set(
      what,
      typeof files === 'string' ? missing(files) : (libraryObstacle(files) ?? probe(files, what, refused)),
    )
  }
  return known.get(what)
}

function missing(reason: string): Obstacle {
  if (process.platform !== 'linux' || !['x64', 'arm64'].includes(process.arch)) return { reason }
  return { reason, fix: 'install a C compiler (apt-get install gcc), then install hotdiff again' }
}

function libraryObstacle({ library }: NativeFiles): Obstacle | undefined {
  const { isKnownV8, loadAddon } = addonModule()
  if (!isKnownV8()) {
    return {
      reason: `it cannot name JavaScript on V8 ${process.versions.v8}`,
      fix: 'use Node 20, 22, 24 or 26',
    }
  }
  try {
    loadAddon(library)
    return undefined
  } catch (error) {
    return { reason: `its C library does not load (${messageOf(error)})` }
  }
}

/**
 * The probe runs in a separate process, because a sandbox may kill a process that makes a forbidden system
 * call.
 */
function probe({ launcher }: NativeFiles, what: string, refused: Refused): Obstacle | undefined {
  const { stdout, signal, error } = spawnSync(launcher, ['--probe', what], {
    encoding: 'utf8',
    timeout: 20_000,
  })
  if (error) return { reason: `${launcher} does not run (${error.message})` }
  if (signal || !/^\d+\n$/.test(stdout))
    return { reason: `the system killed a process that tried it (${signal})` }
  if (Number(stdout) === 0) return undefined
  const code = errorName(Number(stdout))
  if (code === 'ENODATA') return { reason: 'the system accepts it, but no samples arrive' }
  return refused(code)
}

export function errorName(errno: number): string {
  return getSystemErrorName(-Math.abs(errno))
}

export function perfObstacle(code: string, event: Sampling['event']): Obstacle {
  if (isHardwareEvent(event) && ['ENOENT', 'ENOTSUP', 'ENODEV', 'EINVAL'].includes(code)) {
    return { reason: `this machine has no hardware counter for ${event}, as is usual in a virtual machine` }
  }
  if (code === 'ENOMEM') return { reason: 'the limit on locked memory is used up', fix: 'ulimit -l 8192' }
  if (code === 'EMFILE') return { reason: 'the limit on open files is used up', fix: 'ulimit -n 65536' }
  if (!['EACCES', 'EPERM'].includes(code)) return { reason: `perf_event_open fails with ${code}` }
  const paranoid = Number(systemText('/proc/sys/kernel/perf_event_paranoid'))
  if (paranoid > 2) {
    return {
      reason: `kernel.perf_event_paranoid is ${paranoid}`,
      fix: 'sudo sysctl kernel.perf_event_paranoid=2',
    }
  }
  if (statusOf('self', 'Seccomp') === '2') {
    return {
      reason: "a seccomp filter, such as Docker's, refuses perf_event_open",
      fix: 'docker run --cap-add PERFMON ...',
    }
  }
  return { reason: `a security policy refuses perf_event_open (${code})` }
}
