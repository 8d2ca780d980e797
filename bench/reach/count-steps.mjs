// Checks the generator without hotdiff: in a plain run, a mutation must add work and a control must not.
import { exec } from 'node:child_process'
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { COUNTS } from './sources.mjs'

const TOOLS = fileURLToPath(new URL('../../node_modules/.bin', import.meta.url))

async function countSteps({ cwd, installs }, signal) {
  const env = { ...process.env, PATH: [TOOLS, process.env.PATH].join(delimiter) }
  const shell = (command) => promisify(exec)(command, { cwd, env, signal, timeout: 120_000 })
  const { scripts, config } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'))
  writeFileSync(join(cwd, COUNTS), '')
  if (installs) {
    rmSync(join(cwd, 'node_modules'), { recursive: true, force: true })
    await shell('npm install --no-save')
  }
  if (scripts.build) await shell(scripts.build)
  // npm takes longer to start than most suites take to run.
  const needsNpm = config || scripts.prebench || existsSync(join(cwd, '.npmrc'))
  await shell(needsNpm ? 'npm run bench' : scripts.bench)
  const lines = readFileSync(join(cwd, COUNTS), 'utf8').split('\n').filter(Boolean)
  return new Map(lines.map((line) => JSON.parse(line)))
}

export const bySteps = {
  isCounting: true,
  words: { noticed: 'add work', ignored: 'add none' },
  async open(mutant, signal) {
    const base = await countSteps(mutant, signal)
    return async ({ form }) => {
      const [before, after] = [base, await countSteps(mutant, signal)].map((steps) => steps.get(form.name))
      if (![before, after].every(Number.isFinite)) throw new Error(`The case counted ${before} and ${after}.`)
      return after > before ? `${before} steps became ${after}` : undefined
    }
  },
}
