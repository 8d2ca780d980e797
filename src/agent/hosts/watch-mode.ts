import { report } from '../files.js'
import type { Side } from '../../model/protocol.js'

/** Makes a command in watch mode run once and exit. A host can do the same for its own command in `start`. */
export function stopWatching(side: Side): void {
  const { argv, env } = process
  const program = argv[1] ?? ''
  const before = argv.length
  if (/[\\/]tsx([\\/]dist[\\/]cli\.mjs)?$/.test(program) && argv[2] === 'watch') {
    argv.splice(2, 1)
    removeArguments(/^--(clear-screen|include|exclude|ignore)=/)
  }
  if (/[\\/](jest|mocha|ava)(\.js)?$/.test(program)) removeArguments(/^--watch(All)?$/)

  // `node --watch` runs the program as a child, and then waits.
  const isWatched = Boolean(env.WATCH_REPORT_DEPENDENCIES && process.send) && !env.HOTDIFF_WATCHED
  if (isWatched) {
    env.HOTDIFF_WATCHED = '1'
    process.on('exit', (code) => process.kill(process.ppid, code === 0 ? 'SIGTERM' : 'SIGKILL'))
  }
  if (isWatched || argv.length < before) report(side, { type: 'watcher' })
}

/** Removes the matching arguments from this process's command line. */
export function removeArguments(flag: RegExp): void {
  const { argv } = process
  argv.splice(2, Infinity, ...argv.slice(2).filter((word) => !flag.test(word)))
}
