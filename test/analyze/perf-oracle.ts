// Records with real perf, and reads its tables and hotdiff's into one shape.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, vi } from 'vitest'
import { needProgram } from '../support/needs.js'
import { fixture } from '../support/run.js'

export const home = mkdtempSync(join(tmpdir(), 'hotdiff-test-'))
afterAll(() => rmSync(home, { recursive: true }))
const env = { HOME: home, PERF_CONFIG_NOSYSTEM: '1', DEBUGINFOD_URLS: '' }
export const SEPARATOR = '~'

export function perf(context, args: string[]) {
  const options = { cwd: home, env: { ...process.env, ...env }, maxBuffer: 1 << 28, stdio: 'pipe' } as const
  return execFileSync(needProgram(context, 'perf'), args, options).toString()
}

const COMMANDS = {
  report: () => import('../../src/cli/commands/report.js'),
  diff: () => import('../../src/cli/commands/diff.js'),
  script: () => import('../../src/cli/commands/script.js'),
}

/** What a hotdiff command prints. It runs in this process, since starting Node would take most of a test's time. */
export async function ours([name, ...args]: string[]) {
  const { command } = await COMMANDS[name]()
  const before = process.cwd()
  let printed = ''
  const stdout = vi.spyOn(process.stdout, 'write').mockImplementation((text, done) => {
    printed += text
    done?.()
    return true
  })
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  for (const [key, value] of Object.entries({ ...env, NO_COLOR: '1', FORCE_COLOR: undefined }))
    vi.stubEnv(key, value)
  process.chdir(home)
  try {
    await command.parseAsync(args, { from: 'user' })
  } finally {
    process.chdir(before)
    vi.unstubAllEnvs()
    for (const spy of [stdout, stderr]) spy.mockRestore()
  }
  return printed
}

/** Records callers.c once under this name. Kernel samples are left out by default, since they slow perf down. */
export function recorded(context, name: string, flags = '-e cpu-clock:u -g -s --sample-cpu', size = 500_000) {
  if (!existsSync(join(home, 'callers'))) {
    execFileSync(needProgram(context, 'gcc'), [
      '-g',
      '-O0',
      '-pthread',
      '-o',
      join(home, 'callers'),
      fixture('native/callers.c'),
    ])
  }
  if (!existsSync(join(home, name)))
    perf(context, `record -q -N --no-bpf-event -o ${name} ${flags} ./callers ${size}`.split(' '))
  return name
}

/** perf gives each nameless address a row, and perf 6.1 misnames some stubs. */
export const UNNAMED = /\b0x[0-9a-f]+|\b0{16}|[ ;]0;|;0$|\[unknown\]|@plt|\b_init\b/

const isNumber = (cell: string) => /^([+-]?[\d.]+%?|N\/A|)$/.test(cell)

/** Parses a table into a map from each row's names to its leading numbers. A blank cell is NaN. */
export function rowsOf(text: string, numbers: number) {
  const rows = new Map<string, number[]>()
  for (const line of text.split('\n')) {
    if (line.startsWith('#') || !line.includes(SEPARATOR) || UNNAMED.test(line)) continue
    const cells = line.split(SEPARATOR).map((cell) => cell.trim().replace(/^(removed|no self)$/, ''))
    expect(cells.slice(0, numbers).every(isNumber), line).toBe(true)
    const [name, values] = [cells.slice(numbers).join(' '), cells.slice(0, numbers).map(parseFloat)]
    rows.set(
      name,
      values.map((value, at) => value + (rows.get(name)?.[at] ?? 0)),
    )
  }
  return rows
}

/** Whole numbers must be equal, so one margin serves periods and percentages. */
export function expectSame(actual: Map<string, number[]>, expected: Map<string, number[]>) {
  expect(expected.size).toBeGreaterThan(0)
  const rounded = Array.from(actual, ([name, values]) => [
    name,
    values.map((value, at) =>
      Math.abs(value - (expected.get(name)?.[at] ?? NaN)) <= 0.010001 ? expected.get(name)![at] : value,
    ),
  ])
  expect(Object.fromEntries(rounded)).toEqual(Object.fromEntries(expected))
}
