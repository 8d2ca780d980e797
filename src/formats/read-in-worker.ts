import { once } from 'node:events'
import { startWorker } from '../io/start-worker.js'
import type { Profile } from '../profile/model.js'
import { readProfile, type ReadOptions } from './read.js'

export interface ReadJob {
  path: string
  options: ReadOptions
}

/** Reads a file on another thread, so that two large ones can be read at once. */
export async function readInWorker(job: ReadJob): Promise<Profile> {
  try {
    const [profile] = await once(startWorker('formats/read-worker.js', job), 'message')
    return profile as Profile
  } catch {
    // An error loses its class when it crosses threads, so read the file again here to throw the real one.
    return readProfile(job.path, job.options)
  }
}
