import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { folder, root, run } from './run.js'

/** Source text for four functions of equal cost, on lines 1 to 4. An argument of 1 takes about a microsecond. */
export const WORK = ['spin', 'first', 'second', 'third']
  .map(
    (name) =>
      `function ${name}(n) { let x = 1; for (let i = 0; i < n * 1000; i++) x = (Math.imul(x, 31) + i) | 0; return x }\n`,
  )
  .join('')

/** Runs the body of an async function in a process of its own, with `WORK` defined, and gives what it returns. */
export async function evaluate(body: string, files: Record<string, string> = {}, env = {}) {
  const script = `${WORK}
    import * as hotdiff from 'hotdiff'
    import * as asserts from 'hotdiff/assert'
    const failure = (promise) => promise.then(() => 'passed', (error) => error.message)
    console.log(JSON.stringify(await (async () => { ${body} })()))`
  const cwd = folder({ ...files, 'main.mjs': script })
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(root, join(cwd, 'node_modules/hotdiff'))
  symlinkSync(join(root, 'node_modules/tinybench'), join(cwd, 'node_modules/tinybench'))
  const { stdout, stderr } = await run([process.execPath, 'main.mjs'], { cwd, env })
  if (stdout === '') throw new Error(stderr)
  return JSON.parse(stdout)
}
