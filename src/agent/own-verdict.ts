import { report } from './files.js'
import type { Side } from '../model/protocol.js'

let isWatching = false

/**
 * A script may exit with an error when its library's figures miss a target. During a comparison those figures are
 * only placeholders, so the exit code is reported and reset, and the rest of the command continues. A crash keeps its
 * code.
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
