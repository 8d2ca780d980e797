// Edits to WebAssembly, and to JavaScript that only WebAssembly calls.

const sized = (bytes) => [bytes.length, ...bytes]
const section = (id, entry) => [id, ...sized([1, ...entry])]
const nameOf = (text) => sized([...Buffer.from(text)])

/** A module that imports `js.help` and exports `step`, both of type `() => i32`. */
const moduleOf = (code) =>
  Buffer.from([
    ...Buffer.from('\0asm\x01\0\0\0'),
    ...section(1, [0x60, 0, 1, 0x7f]),
    ...section(2, [...nameOf('js'), ...nameOf('help'), 0, 0]),
    ...section(3, [0]),
    ...section(7, [...nameOf('step'), 0, 1]),
    ...section(10, sized([1, 1, 0x7f, ...code, 0x0b])),
  ])

/** `do i++; while (i < rounds); return i` */
function counting(edited) {
  const rounds = edited ? 900 : 100
  const limit = [0x41, 0x80 | (rounds & 0x7f), rounds >> 7]
  return moduleOf([0x03, 0x40, 0x20, 0, 0x41, 1, 0x6a, 0x22, 0, ...limit, 0x48, 0x0d, 0, 0x0b, 0x20, 0])
}
const CALLING_HELP = moduleOf([0x10, 0])

const loading = (bytes, help = '() => 0') => `import { readFileSync } from 'node:fs'
const { exports: code } = new WebAssembly.Instance(new WebAssembly.Module(${bytes}), { js: { help: ${help} } })
export function run() { return code.step() }`
const FILE = `readFileSync('DATA/step.wasm')`

export const wasm = {
  file: { files: { 'DATA/step.wasm': counting }, main: loading(FILE) },
  inline: { main: (edited) => loading(`Buffer.from('${counting(edited).toString('base64')}', 'base64')`) },
  instantiatedLater: {
    files: { 'DATA/step.wasm': counting },
    main: `import { readFile } from 'node:fs/promises'
const loaded = readFile('DATA/step.wasm').then((bytes) => WebAssembly.instantiate(bytes, { js: { help() {} } }))
export async function run() { return (await loaded).instance.exports.step() }`,
  },
  importedFunction: {
    files: { 'DATA/step.wasm': CALLING_HELP },
    main: loading(FILE, '() => spin(«100¦900»)'),
  },
}
