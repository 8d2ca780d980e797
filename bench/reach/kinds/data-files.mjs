// Edits to files that are read, listed or looked for. No code is changed.
import { isBuilt } from '../styles.mjs'

const ROUNDS = { 'DATA/rounds.txt': '«100¦900»' }
const JSON_ROUNDS = '{ "rounds": «100¦900» }'
const LISTED = { 'DATA/a.txt': 'a', 'DATA/b.txt': '«¦b»' }

export const dataFiles = {
  readAtLoad: {
    files: ROUNDS,
    main: `import { readFileSync } from 'node:fs'
const rounds = Number(readFileSync('DATA/rounds.txt', 'utf8'))
export function run() { return spin(rounds) }`,
  },
  readInCall: {
    files: ROUNDS,
    main: `import fs from 'node:fs'
export function run() { return spin(Number(fs.readFileSync(Buffer.from('DATA/rounds.txt')))) }`,
  },
  descriptor: {
    files: ROUNDS,
    main: `import { openSync, readSync } from 'node:fs'
const file = openSync('DATA/rounds.txt')
const bytes = Buffer.alloc(3)
export function run() { readSync(file, bytes, 0, 3, 0); return spin(Number(bytes)) }`,
  },
  promises: {
    files: ROUNDS,
    main: `import { readFile } from 'node:fs/promises'
import { pathToFileURL } from 'node:url'
export async function run() { return spin(Number(await readFile(pathToFileURL('DATA/rounds.txt')))) }`,
  },
  blob: {
    files: ROUNDS,
    main: `import { openAsBlob } from 'node:fs'
export async function run() { return spin(Number(await (await openAsBlob('DATA/rounds.txt')).text())) }`,
  },
  stream: {
    files: ROUNDS,
    main: `import { createReadStream } from 'node:fs'
import { text } from 'node:stream/consumers'
export async function run() { return spin(Number(await text(createReadStream('DATA/rounds.txt')))) }`,
  },
  copied: {
    files: ROUNDS,
    main: `import { copyFileSync, readFileSync } from 'node:fs'
copyFileSync('DATA/rounds.txt', 'DATA/copy.made')
const rounds = Number(readFileSync('DATA/copy.made'))
export function run() { return spin(rounds) }`,
  },
  requiredJson: {
    files: { 'DATA/limits.json': JSON_ROUNDS },
    main: `import { createRequire } from 'node:module'
const limits = createRequire(process.cwd() + '/')('./DATA/limits.json')
export function run() { return spin(limits.rounds) }`,
  },
  importedJson: {
    files: { 'SRC/limits.json': JSON_ROUNDS },
    main: `import limits from './limits.json' with { type: 'json' }
export function run() { return spin(limits.rounds) }`,
  },
  readme: {
    files: { 'DATA/README.md': '# Title«¦ and a good many more words»' },
    main: `import { readFileSync } from 'node:fs'
const page = readFileSync('DATA/README.md', 'utf8')
export function run() { return spin(page.length * 20) }`,
  },
  // A parser's benchmark reads source files as text, so their comments count.
  sourceAsData: {
    fits: (setup) => !isBuilt(setup),
    modules: { sample: 'export const unit = 5 // short«¦, and then a good deal longer»' },
    main: `import { readFileSync } from 'node:fs'
import { unit } from './sample.js'
const source = readFileSync('SRC/sample.EXT', 'utf8')
export function run() { return spin(source.length * unit) }`,
  },
  listing: {
    files: LISTED,
    main: `import { readdirSync } from 'node:fs'
const names = readdirSync('DATA')
export function run() { return spin(names.length * 400) }`,
  },
  deepListing: {
    files: { 'DATA/deep/er/a.txt': 'a', 'DATA/deep/er/b.txt': '«¦b»' },
    main: `import { readdir } from 'node:fs/promises'
export async function run() { return spin((await readdir('DATA', { recursive: true })).length * 400) }`,
  },
  openedFolder: {
    files: LISTED,
    main: `import { opendir } from 'node:fs/promises'
export async function run() { let sum = 0; for await (const _ of await opendir('DATA')) sum += spin(400); return sum }`,
  },
  lookedFor: {
    files: { 'DATA/debug': '«¦on»' },
    main: `import { existsSync } from 'node:fs'
const isDebugging = existsSync('DATA/debug')
export function run() { return spin(isDebugging ? 900 : 100) }`,
  },
  removed: {
    files: { 'DATA/index.bin': '«ready¦»' },
    main: `import { accessSync } from 'node:fs'
export function run() { try { accessSync('DATA/index.bin'); return spin(100) } catch { return spin(900) } }`,
  },
  failedRequire: {
    files: { 'DATA/local.json': '«¦{ "rounds": 900 }»' },
    main: `import { createRequire } from 'node:module'
let rounds = 100
try { rounds = createRequire(process.cwd() + '/')('./DATA/local').rounds } catch {}
export function run() { return spin(rounds) }`,
  },
  size: {
    files: { 'DATA/input.bin': 'a«¦aaaaaaaa»' },
    main: `import { statSync } from 'node:fs'
export function run() { return spin(statSync('DATA/input.bin').size * 100) }`,
  },
  movedSymlink: {
    files: { 'DATA/small': '100', 'DATA/large': '900', 'DATA/current': { link: '«small¦large»' } },
    main: `import { readFileSync } from 'node:fs'
export function run() { return spin(Number(readFileSync('DATA/current'))) }`,
  },
  behindSymlink: {
    files: { 'DATA/real/rounds.txt': '«100¦900»', 'DATA/current': { link: 'real' } },
    main: `import { readFileSync } from 'node:fs'
export function run() { return spin(Number(readFileSync('DATA/current/rounds.txt'))) }`,
  },
}
