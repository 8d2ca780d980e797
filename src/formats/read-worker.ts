import { parentPort, workerData } from 'node:worker_threads'
import type { ReadJob } from './read-in-worker.js'
import { readProfile } from './read.js'

const { path, options } = workerData as ReadJob
const profile = await readProfile(path, options)
const columns = Object.values(profile.samples).filter(ArrayBuffer.isView)
parentPort!.postMessage(profile, [...new Set(columns.map(({ buffer }) => buffer as ArrayBuffer))])
