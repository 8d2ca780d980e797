import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './run.js'

export const read = (path: string) => readFileSync(join(root, path), 'utf8')

export const filesUnder = (top: string, pattern: RegExp) =>
  readdirSync(join(root, top), { recursive: true })
    .map((path) => `${top}/${path}`)
    .filter((path) => pattern.test(path))

export const pages = ['README.md', ...filesUnder('docs', /\.md$/)]
