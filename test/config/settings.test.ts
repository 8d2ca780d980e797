import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readConfig } from '../../src/config/file.js'
import { editIni, parseIni } from '../../src/config/ini.js'
import { layers, readDefaults } from '../../src/config/layers.js'
import { needProgram } from '../support/needs.js'
import { folder, hotdiff } from '../support/run.js'

function machine(files: Record<string, string | Uint8Array> = {}) {
  const cwd = folder({ '.git/HEAD': '', ...files })
  const env = {
    HOME: cwd,
    XDG_CONFIG_HOME: '',
    PERF_CONFIG: '',
    PERF_CONFIG_NOSYSTEM: '1',
    HOTDIFF_SYSTEM_CONFIG: join(cwd, 'etc/config'),
  }
  return { cwd, env, config: (...args: string[]) => hotdiff(['config', ...args], { cwd, env }) }
}

const PERFCONFIG = `# mine
[report]
\tsort_order = "dso,symbol" ; why
\tpercent-limit=2
[colors]
  top = red,   \\
blue
[annotate] disassembler_style = intel
`

test('lists a perf config as perf does', async (context) => {
  const perf = needProgram(context, 'perf')
  const { cwd, config } = machine({ '.perfconfig': PERFCONFIG })
  const real = spawnSync(perf, ['config', '-l'], {
    env: { PERF_CONFIG: join(cwd, '.perfconfig') },
    encoding: 'utf8',
  })
  expect(real.stdout).toContain('colors.top=red, blue')
  expect((await config('-l')).stdout).toBe(real.stdout)
})

test("settings apply in the order system, perf's file, user, project", async () => {
  const { cwd, env } = machine({
    'etc/config': '[call-graph]\nthreshold=1\nprint-limit=1\ndump-size=1k\norder=callee',
    '.perfconfig': '[call-graph]\nthreshold=2\nprint-limit=2\ndump-size=2k',
    '.config/hotdiff/config': '[call-graph]\nthreshold=3\nprint-limit=3',
    'hotdiff.config.json': '{"defaults": {"call-graph.threshold": 4}}',
    other: '[call-graph]\norder=caller',
  })
  const values = async (more = {}) =>
    Object.values((await readDefaults(['call-graph'], layers(cwd, { ...env, ...more }))).defaults)
  expect(await values()).toEqual([4, 3, 2048, 'callee'])
  expect(await values({ PERF_CONFIG: join(cwd, 'other') })).toEqual([4, 3, 1024, 'caller'])
  expect(await values({ PERF_CONFIG: '/dev/null' })).toEqual([4, 3, 1024, 'callee'])
})

test('writes only its own files, and keeps their comments', async () => {
  const { cwd, config } = machine({
    '.perfconfig': PERFCONFIG,
    'hotdiff.config.json': '{\n  // keep\n  "budget": "5s"\n}\n',
  })
  await config('report.sort-order=symbol', 'report.children=no')
  await config('--system', 'diff.order=1')
  await config('--project', 'report.children=yes')
  expect((await config('report.sort_order', 'report.children', 'diff.order')).stdout).toBe(
    'report.sort_order=symbol\nreport.children=true\ndiff.order=1\n',
  )
  expect((await config('--system')).stdout).toBe('diff.order=1\n')
  await config('--unset', 'report.sort_order')
  expect((await config('--show-origin', 'report.sort_order')).stdout).toBe(
    `${cwd}/.perfconfig:3\treport.sort_order=dso,symbol\n`,
  )
  expect(readFileSync(join(cwd, '.perfconfig'), 'utf8')).toBe(PERFCONFIG)
  expect(readFileSync(join(cwd, 'hotdiff.config.json'), 'utf8')).toContain('// keep')
  expect((await readConfig(join(cwd, 'hotdiff.config.json'))).settings).toEqual({ budget: 5000 })
})

test.for([
  [['diff.order=1', 'report.children=maybe'], 'must be true or false'],
  [['kmem.default=slab'], 'hotdiff has no such command'],
  [['report.child'], 'not a known key'],
  [['--project', 'annotate.objdump=x'], 'a project cannot set it'],
] as const)('refuses %s and writes nothing', async ([args, message]) => {
  const { cwd, config } = machine()
  expect(await config(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
  expect(existsSync(join(cwd, '.config')) || existsSync(join(cwd, 'hotdiff.config.json'))).toBe(false)
})

test('says which lines it skipped, in a file saved on Windows', async () => {
  const text = '\ufeff[report]\r\nchildren = perhaps\r\ngroup\r\n[broken\r\npercent-limit = 9\r\n'
  const { cwd, env } = machine({ '.perfconfig': Buffer.from(text, 'utf16le') })
  const { defaults, warnings } = await readDefaults(['report'], layers(cwd, env))
  expect(defaults).toEqual({ 'report.group': true })
  expect(warnings.map(({ message }) => /config:(\d)/.exec(message)?.[1])).toEqual(['4', '2'])
})

test('any value reads back as it was set, and the others stay', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a "\\#;=\t\n[') })
  fc.assert(
    fc.property(
      text,
      fc.constantFrom('colors.top', 'report.x', 'annotate.disassembler_style', 'a.b'),
      (value, key) => {
        const values = (ini: string) =>
          Object.fromEntries(parseIni(ini).entries.map((entry) => [entry.key, entry.value]))
        expect(values(editIni(PERFCONFIG, key, value, (name) => name === key))).toEqual({
          ...values(PERFCONFIG),
          [key]: value,
        })
      },
    ),
    { seed: 1 },
  )
})
