// Source lines and symbol options, on recordings that a real perf makes.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { reportText } from '../../reporters/text/profiles.js'
import { report } from '../../src/analyze/report.js'
import { readProfile } from '../../src/formats/read.js'
import { needProgram } from '../support/needs.js'
import { fixture } from '../support/run.js'
import { home, perf, recorded } from './perf-oracle.js'

test('call graphs show inlined functions and source lines', async (context) => {
  const recording = await readProfile(join(home, recorded(context, 'inline.data')))
  const options = {
    children: false,
    symbols: ['parse'],
    inline: true,
    callGraph: { mode: 'folded', key: 'srcline' },
  } as const
  expect(reportText(report(recording, options))).toMatch(
    /% spin callers\.c:10 \(inlined\);parse callers\.c:13;walk callers\.c:/,
  )
})

test('names come from --symfs and --kallsyms, and may stay mangled', async (context) => {
  const [program, root, list] = ['moved', 'root', 'kallsyms'].map((name) => join(home, name))
  execFileSync(needProgram(context, 'g++'), [
    '-x',
    'c++',
    '-pthread',
    '-o',
    program,
    fixture('native/callers.c'),
  ])
  perf(context, [
    'record',
    '-q',
    '-N',
    '--no-bpf-event',
    '-e',
    'cpu-clock',
    '-o',
    'moved.data',
    program,
    '500000',
  ])
  mkdirSync(join(root, home), { recursive: true })
  renameSync(program, join(root, program))
  const rows = async (options) => report(await readProfile(join(home, 'moved.data'), options)).rows
  const symbols = async (options) => (await rows(options)).map(({ symbol }) => symbol)
  expect(await symbols({})).not.toContain('leaf')
  expect(await symbols({ symfs: root })).toContain('leaf')
  expect(await symbols({ symfs: root, demangle: false })).toContain('_Z4leafl')
  // Where the kernel hides itself, there are no names to replace.
  const inKernel = (await rows({})).find(({ kind, symbol }) => kind === 'kernel' && symbol !== '[unknown]')
  writeFileSync(
    list,
    readFileSync('/proc/kallsyms', 'latin1').replace(` ${inKernel?.symbol}\n`, ' renamed\n'),
  )
  if (inKernel) expect(await symbols({ kallsyms: list })).toContain('renamed')
  rmSync(list)
  await expect(rows({ kallsyms: list })).rejects.toThrow(/Cannot read/)
})
