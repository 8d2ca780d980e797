import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { root, run } from './run.js'

/** A fresh copy of an example inside an installation, whose packages it therefore finds. */
export function copyExample(name: string, installation: string, files: Record<string, string> = {}) {
  const path = mkdtempSync(join(installation, `${name}-`))
  cpSync(join(root, 'examples', name), path, {
    recursive: true,
    filter: (from) => !/node_modules|__profiles__/.test(from.slice(root.length)),
  })
  for (const [file, text] of Object.entries(files)) writeFileSync(join(path, file), text)
  return path
}

/** Makes the examples' `checksum` repeat its work many times, and returns the line where it starts. */
export function slowChecksum(file: string) {
  const source = readFileSync(file, 'utf8')
  writeFileSync(
    file,
    source.replace('let hash = 0\n  for (', 'let hash = 0\n  for (let again = 0; again < 20; again++) for ('),
  )
  return source.split('\n').findIndex((line) => line.includes('function checksum')) + 1
}

/** The text of each baseline in a project, by its path within `__profiles__`. */
export function baselinesIn(project: string) {
  const paths = (readdirSync(project, { recursive: true }) as string[]).filter((path) =>
    /^__profiles__.*\.json$/.test(path),
  )
  return Object.fromEntries(
    paths
      .sort()
      .map((path) => [path.slice('__profiles__/'.length), readFileSync(join(project, path), 'utf8')]),
  )
}

interface Cycle {
  /** Node's arguments for running the whole example. */
  args: string[]
  /** Flags that select the test which has the baseline. */
  only: string[]
  /** The flags or the variables that update the baseline. */
  update?: string[]
  env?: Record<string, string>
}

/** Runs a JavaScript example three times: as it is, with a slower `checksum`, and to update its baseline. */
export async function expectBaselineCycle(cwd: string, { args, only, update = [], env }: Cycle) {
  const node = async (flags: string[], variables = {}) => {
    const { code, stdout, stderr } = await run([process.execPath, ...args, ...flags], {
      cwd,
      env: { NO_COLOR: '1', ...variables },
    })
    return { code, output: stdout + stderr }
  }
  const passes = { code: 0, output: expect.any(String) }
  expect(await node([])).toEqual(passes)
  const stored = baselinesIn(cwd)
  expect(Object.values(stored)).toEqual([expect.not.stringMatching(/node_modules/)])

  const line = slowChecksum(join(cwd, 'orders.js'))
  const failed = await node(only, { CI: 'true' })
  expect(failed).toEqual({
    code: 1,
    output: expect.stringMatching(new RegExp(`old total:\\n.* checksum +orders.js:${line} `)),
  })
  expect(readFileSync(join(cwd, /\.hotdiff\/\S+\.html/.exec(failed.output)![0]), 'utf8')).toContain(
    'checksum',
  )
  expect(baselinesIn(cwd)).toEqual(stored)

  expect(await node([...only, ...update], env)).toEqual(passes)
  const cost = (baselines) => JSON.parse(Object.values<string>(baselines)[0]).cost
  expect(cost(baselinesIn(cwd))).toBeGreaterThan(cost(stored))
}
