import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { cwd, env, hotdiff, node, roundOf } from './support.mjs'

const STAGES = 5

const diskSpace = (folder) =>
  readdirSync(folder, { recursive: true }).reduce(
    (sum, name) => sum + statSync(join(folder, name)).blocks * 512,
    0,
  )

/** The recorder's own cost at each fifth of a run. A high frequency gives it the samples of a far longer one. */
export async function long({ seconds }) {
  for (const flags of [[], ['--batch', '--time-limit', '1s']]) {
    const folder = join(cwd, `long-${flags.length}`)
    mkdirSync(join(folder, 'tmp'), { recursive: true })
    const workload = [node, '-e', `${roundOf('acorn')}\nfor (;;) round()`]
    const args = [...hotdiff.slice(1), 'record', '-F', '20000', ...flags, '--', ...workload]
    const recorder = spawn(node, args, {
      cwd: folder,
      env: { ...env, TMPDIR: join(folder, 'tmp') },
      stdio: 'ignore',
    })
    const own = (name) => readFileSync(`/proc/${recorder.pid}/${name}`, 'utf8')
    let before = 0
    for (let stage = 1; stage <= STAGES; stage++) {
      await sleep((1000 * seconds) / STAGES)
      const [user, system] = own('stat').split(') ')[1].split(' ').slice(11, 13).map(Number)
      const busy = (10 * (user + system - before) * STAGES) / seconds
      before = user + system
      const memory = /VmRSS:\s*(\d+)/.exec(own('status'))[1] / 1024
      console.log(
        `record ${flags.join(' ')} after ${(stage * seconds) / STAGES} s: ${busy.toFixed(0)} ms of CPU a second, ` +
          `${memory.toFixed(0)} MiB of memory, ${(diskSpace(join(folder, 'tmp')) / 2 ** 20).toFixed(1)} MiB temporary`,
      )
    }
    recorder.kill('SIGTERM')
    await once(recorder, 'exit')
  }
}
