import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { cwd, env, hotdiff, node, perfRecord, race, roundOf, showRatio } from './support.mjs'

const BYTES = 200e6

/** Records real libraries until the file is large enough. Returns the map of their JavaScript. */
function record(path) {
  const source = `${roundOf('acorn', 'js-yaml', 'handlebars')}
while (require('node:fs').statSync(${JSON.stringify(path)}).size < ${BYTES}) round()
console.log(process.pid)`
  const [perf, ...flags] = [...perfRecord, '-N', '-F', '20000', '-o', path]
  const pid = execFileSync(perf, [...flags, '--', node, '--perf-basic-prof', '-e', source], { cwd, env })
  return `/tmp/perf-${Number(pid)}.map`
}

/** With `files`, the two recordings are kept in that folder for another run, and their maps in /tmp. */
export async function large({ files }) {
  const paths = ['old.data', 'new.data'].map((name) => resolve(files ?? cwd, name))
  if (files) mkdirSync(files, { recursive: true })
  const maps = paths.filter((path) => !existsSync(path)).map(record)
  if (!files) process.on('exit', () => maps.forEach((map) => rmSync(map, { force: true })))
  console.log(
    `two files of ${paths.map((path) => `${(statSync(path).size / 1e6).toFixed(0)} MB`).join(' and ')}`,
  )

  const both = (rounds, ...words) => race(rounds, [...hotdiff, ...words], ['perf', ...words])
  const report = ['report', '--stdio', '-i', paths[0]]
  const [ours, theirs] = await both(15, ...report, '--no-children', '-g', 'none')
  showRatio('report --no-children -g none', ours.time, theirs.time, 'ms', 0.5)
  showRatio('report --no-children -g none, memory', ours.memory, theirs.memory, 'MiB', 1)
  for (const [work, rounds, words] of [
    ['report with children and call graphs', 1, report],
    ['diff', 9, ['diff', ...paths]],
  ]) {
    const [own, peer] = await both(rounds, ...words)
    showRatio(work, own.time, peer.time, 'ms', 0.5)
  }
}
