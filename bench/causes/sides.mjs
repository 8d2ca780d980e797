import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const MARK = ' //!'

/** Writes a program's two sides. Gives them as workloads, and the right lines as `file:line`. */
export function writeSides(text, folder) {
  const main = /^ import /m.test(text.split('\n==> ')[0]) ? 'main.mjs' : 'main.js'
  const right = []
  for (const part of `${main}${text}`.split('\n==> ')) {
    const [file, ...rows] = part.split('\n')
    for (const [side, other] of [
      ['base', '+'],
      ['head', '-'],
    ]) {
      const lines = rows.filter((row) => !row.startsWith(other)).map((row) => row.slice(1))
      if (side === 'head')
        right.push(...lines.flatMap((line, at) => (line.endsWith(MARK) ? `${file}:${at + 1}` : [])))
      const path = join(folder, side, file)
      mkdirSync(dirname(path), { recursive: true })
      writeFileSync(path, `${lines.join('\n').replaceAll(MARK, '')}\n`)
    }
  }
  symlinkSync(fileURLToPath(new URL('../../node_modules', import.meta.url)), join(folder, 'node_modules'))
  const [base, head] = ['base', 'head'].map((side) => ({
    command: [process.execPath, main],
    cwd: join(folder, side),
    label: side,
  }))
  return { base, head, right }
}
