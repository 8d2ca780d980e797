import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { packageRoot } from '../package.js'

/**
 * Runs a built module, given by its path under src/, on a worker thread without the host program's loaders and
 * preloads.
 */
export function startWorker(name: string, workerData: unknown): Worker {
  const env = { ...process.env, NODE_OPTIONS: '' }
  return new Worker(join(packageRoot, 'dist/src', name), { workerData, execArgv: [], env })
}
