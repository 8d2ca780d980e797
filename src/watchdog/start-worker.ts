import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { packageRoot } from '../package.js'

/** Starts a compiled file of this folder, without the loaders and preloads of the program. */
export function startWorker(name: string, workerData: unknown): Worker {
  const env = { ...process.env, NODE_OPTIONS: '' }
  return new Worker(join(packageRoot, 'dist/src/watchdog', name), { workerData, execArgv: [], env })
}
