// The process in which a test's replay runs, away from the test's fake timers, mocks and sandbox.
import { readFileSync, writeFileSync } from 'node:fs'
import { serialize } from 'node:v8'
import { messageOf } from '../../errors.js'
import { replay, type Packed } from './replay.js'
import type { ReplayRequest } from './request.js'

const [requestPath, answerPath] = process.argv.slice(2)
const request = JSON.parse(readFileSync(requestPath, 'utf8')) as ReplayRequest
const stop = new AbortController()
// Standard input closes whenever the test's process ends, even if it is killed.
process.stdin.on('close', () => stop.abort()).resume()
process.on('SIGINT', () => stop.abort())
const answer = await replay({ ...request, options: { ...request.options, signal: stop.signal } }).then(
  (result): Packed => [result, result.profiles],
  messageOf,
)
if (!stop.signal.aborted) writeFileSync(answerPath, serialize(answer))
process.exit()
