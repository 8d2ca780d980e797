import { execFileSync } from 'node:child_process'
import { median } from '../../build/src/verdict/summary.js'
import { cwd, env, hotdiff, inProject, node, perfRecord, race, roundOf, showRatio } from './support.mjs'

export async function start() {
  const [ours, theirs] = await race(7, [...hotdiff, 'record', '--', 'true'], [...perfRecord, '--', 'true'])
  showRatio('record -- true', ours.time, theirs.time, 'ms', 0.25)
  const library = [node, inProject('dist/src/index.js')]
  const [bare, ...others] = await race(31, [node, '-e', '0'], [...hotdiff, '--help'], library)
  for (const [at, work] of ['--help', 'import'].entries()) {
    const added = others[at].time - bare.time
    const outcome = added <= 40 ? 'met' : 'MISSED'
    console.log(
      `${work}: ${added.toFixed(0)} ms over Node's ${bare.time.toFixed(0)} ms (target 40, ${outcome})`,
    )
  }
}

// Prints what each profiler took beyond the work itself, for profiles taken in turn in one process.
const WARM = `${roundOf('acorn')}
const session = new (require('node:inspector').Session)()
session.connect()
session.post('Profiler.enable')
async function beyond(profiler) {
  let inside
  const before = performance.now()
  await profiler(() => {
    const began = performance.now()
    round()
    inside = performance.now() - began
  })
  return performance.now() - before - inside
}
function inspect(work) {
  session.post('Profiler.start')
  work()
  return new Promise((resolve) => session.post('Profiler.stop', resolve))
}
import(${JSON.stringify(inProject('dist/src/index.js'))}).then(async ({ profile }) => {
  const times = []
  while (times.length < 100) times.push([await beyond(profile), await beyond(inspect)])
  console.log(JSON.stringify(times.slice(50)))
})`

export function warm() {
  const times = JSON.parse(execFileSync(node, ['-e', WARM], { cwd, env }))
  const [ours, theirs] = [0, 1].map((side) => median(times.map((pair) => pair[side])))
  showRatio('start, stop and names for a warm profile', ours, theirs, 'ms', 0.25)
}
