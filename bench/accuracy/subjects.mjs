// Makes runnable copies of each subject, as it is or with one function slowed.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parse } from 'acorn'
import libraries from './libraries.cjs'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const C_ROUNDS = 12

export const SUBJECTS = [...Object.keys(libraries), 'words']
export const C_FUNCTIONS = ['count_word', 'match_length']

/** Each call owes `amount` turns, which may be a fraction. One kind computes; the other calls a built-in. */
const SLOWDOWNS = {
  loop: (amount) =>
    `{let n=(__owed[0]+=${amount})|0,v=__owed[1]|0;__owed[0]-=n;while(n-->0)v=Math.imul(v,v)+1|0;__owed[1]=v}`,
  builtin: (amount) =>
    `{let n=(__owed[0]+=${amount})|0;__owed[0]-=n;__owed[1]='a'.repeat(4*n).lastIndexOf('b')}`,
}

export function roundsOf(subject) {
  return libraries[subject]?.rounds ?? C_ROUNDS
}

/** `slowed` is `{ symbol, line, column, kind, amount }`; `file` is another version. Returns a workload for `compareCommands`. */
export function makeCopy(subject, cwd, { slowed, note = '', rounds = roundsOf(subject), file } = {}) {
  mkdirSync(cwd, { recursive: true })
  // Loading extra certificates would add a constant to every start of Node.
  const env = { NODE_EXTRA_CA_CERTS: '' }
  if (subject === 'words') {
    const defines = slowed ? [`-DSLOWED=${slowed.symbol}`, `-DAMOUNT=${slowed.amount}`] : []
    execFileSync('cc', [
      '-O2',
      '-fno-omit-frame-pointer',
      ...defines,
      '-o',
      join(cwd, 'words'),
      here('words.c'),
    ])
    return { cwd, env, command: ['./words', here('../../node_modules/acorn/dist/acorn.js'), String(rounds)] }
  }
  let source = sourceOf(subject, file)
  if (slowed) {
    const at = bodyStart(source, slowed)
    source = source.slice(0, at) + SLOWDOWNS[slowed.kind](slowed.amount) + source.slice(at)
  }
  writeFileSync(join(cwd, 'library.cjs'), `var __owed=new Float64Array(2); // ${note}\n${source}`)
  writeFileSync(
    join(cwd, 'main.cjs'),
    `const round = require(${JSON.stringify(here('libraries.cjs'))})['${subject}'].prepare(require('./library.cjs'))
for (let left = Number(process.argv[2]); left > 0; left--) round()\n`,
  )
  return { cwd, env, command: [process.execPath, 'main.cjs', String(rounds)] }
}

function sourceOf(subject, file = libraries[subject].file) {
  return readFileSync(here(`../../${file}`), 'utf8').replace(/\/\/# sourceMappingURL=.*/, '')
}

export function canSlow(subject, frame) {
  return (
    frame.dso === 'library.cjs' && frame.symbol !== '(anonymous)' && bodyStart(sourceOf(subject), frame) > 0
  )
}

/** Where the body of the function at this position of a copy begins, or 0 if it has no braces. */
function bodyStart(source, { line, column }) {
  const start =
    source.split('\n', line - 2).reduce((length, text) => length + text.length + 1, 0) + column - 1
  const queue = [parse(source, { ecmaVersion: 'latest' })]
  for (const node of queue) {
    if (node.params && node.start <= start && start < node.body.start) {
      return node.body.type === 'BlockStatement' ? node.body.start + 1 : 0
    }
    queue.push(
      ...Object.values(node)
        .flat()
        .filter((child) => child?.start <= start && start < child.end),
    )
  }
  return 0
}
