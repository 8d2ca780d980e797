import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { packageRoot } from '../package.js'

/** Starts a built file, given by its path under src/, without the loaders and preloads of the program. */
export function startWorker(name: string, workerData: unknown): Worker {
  const env = { ...process.env, NODE_OPTIONS: '' }
  return new Worker(join(packageRoot, 'dist/src', name), { workerData, execArgv: [], env })
}
