// Edits to code that runs in another process or thread, or that is made from text.
import { SPIN } from '../styles.mjs'

const STEPS = 'spin(«1000¦30_000_000»)'
const PRINTS = { 'DATA/child.cjs': `${SPIN}\nconsole.log(String(${STEPS}))` }
const spawning = (call, files) => ({
  files,
  main: `import { execFileSync, execSync, spawnSync } from 'node:child_process'
export function run() { return Number(${call}) }`,
})
const worker = (start, files) => ({
  files,
  main: `import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { Worker } from 'node:worker_threads'
export async function run() { return (await once(${start}, 'message'))[0] }`,
})
const POSTS = {
  'DATA/thread.cjs': `${SPIN}\nrequire('node:worker_threads').parentPort.postMessage(${STEPS})`,
}

export const children = {
  fork: {
    files: { 'DATA/child.cjs': `${SPIN}\nprocess.send(${STEPS}, () => process.disconnect())` },
    main: `import { fork } from 'node:child_process'
import { once } from 'node:events'
export async function run() { return (await once(fork('DATA/child.cjs'), 'message'))[0] }`,
  },
  spawnSync: spawning(`spawnSync(process.execPath, ['DATA/child.cjs']).stdout`, PRINTS),
  emptyEnvironment: spawning(`execFileSync(process.execPath, ['DATA/child.cjs'], { env: {} })`, PRINTS),
  childsImport: spawning(`execSync('node DATA/child.mjs')`, {
    'DATA/child.mjs': `import { step } from './step.mjs'\nconsole.log(String(step()))`,
    'DATA/step.mjs': `${SPIN}\nexport function step() { return ${STEPS} }`,
  }),
  shellScript: spawning(`execFileSync('sh', ['DATA/count.sh'])`, {
    'DATA/count.sh': 'i=0\nwhile [ $i -lt «10¦9000» ]; do i=$((i + 1)); done\necho $i\n',
  }),
  shellsData: spawning(`execSync('cat DATA/*.md | wc -c')`, {
    'DATA/notes.md': (edited) => 'A line.\n'.repeat(edited ? 200_000 : 1),
  }),
  worker: worker(`new Worker('./DATA/thread.cjs')`, POSTS),
  bareWorker: worker(`new Worker('./DATA/thread.cjs', { env: {}, execArgv: [] })`, POSTS),
  evalWorker: worker(`new Worker(readFileSync('DATA/thread.cjs', 'utf8'), { eval: true })`, POSTS),
  evalText: {
    files: { 'DATA/formula.js': `${SPIN}\n(() => ${STEPS})` },
    main: `import { readFileSync } from 'node:fs'
import { runInThisContext } from 'node:vm'
const formula = runInThisContext(readFileSync('DATA/formula.js', 'utf8'))
export function run() { return formula() }`,
  },
  // The edited function is never called: only its text is.
  functionAsText: `function template(repeat) { return repeat(«100¦900») }
const compiled = new Function('return ' + template.toString())()
export function run() { return compiled(spin) }`,
}
