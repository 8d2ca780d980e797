// A bad neighbour: bursts of work that sweep far more memory than any cache holds. Ends when its stdin does.
import { setTimeout as sleep } from 'node:timers/promises'

process.stdin.on('end', () => process.exit()).resume()
const memory = new Int32Array(1 << 25).fill(1)
console.log('ready')
for (let at = 0; ; await sleep(50 + Math.random() * 900)) {
  for (const until = performance.now() + 50 + Math.random() * 450; performance.now() < until;) {
    for (let turn = 0; turn < 20_000; turn++)
      memory[(at = (Math.imul(at, 1664525) + 1013904223) >>> 0) >>> 7]++
  }
}
