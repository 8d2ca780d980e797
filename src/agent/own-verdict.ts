import { report } from './files.js'
import type { Side } from '../model/protocol.js'

let isWatching = false

/**
 * A script may fail on purpose when it dislikes its library's figures, which are now only tokens. So its exit
 * code is noted and dropped, and the rest of the command goes on. A crash keeps its code.
 */
export function dropOwnVerdict(side: Side): void {
  if (isWatching) return
  isWatching = true
  let crashed = false
  process.on('uncaughtExceptionMonitor', () => (crashed = true))
  process.on('exit', (given) => {
    const code = Number(process.exitCode ?? given)
    if (code === 0 || crashed) return
    report(side, { type: 'own-verdict', code })
    process.exitCode = 0
  })
}
