// What this machine supports. Each check runs once.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { hasLauncher } from '../../record/launch/launch.js'
import { windowsKernel } from '../../record/launch/windows/kernel.js'
import { nativeFiles } from '../../record/samplers/native/files.js'

let slicing: boolean | undefined
let ownNetwork: boolean | undefined

/** Whether commands can be pinned to a core, as the concurrent schedule and the filler need. */
export function canPin(): boolean {
  return hasLauncher() || windowsKernel() !== undefined
}

/** Whether commands can be stopped and continued, as the sliced schedule needs. */
export function canSlice(): boolean {
  return (slicing ??= hasLauncher() || (process.platform !== 'win32' && existsSync('/bin/sh')))
}

/** Whether a command can have a network namespace. Default Docker and some distributions refuse. */
export function canOwnNetwork(): boolean {
  const files = nativeFiles()
  if (typeof files === 'string') return false
  return (ownNetwork ??=
    spawnSync(files.launcher, ['--probe', 'network'], { encoding: 'utf8', timeout: 20_000 }).stdout === '0\n')
}
