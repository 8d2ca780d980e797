import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { diff } from '../../src/analyze/diff.js'
import { report } from '../../src/analyze/report.js'
import { command as diffCommand } from '../../src/cli/commands/diff.js'
import { command as reportCommand } from '../../src/cli/commands/report.js'
import { readProfile } from '../../src/formats/read.js'
import { encodeRecording } from '../../src/formats/recording/write.js'
import { profileOf } from '../support/made.js'
import { folder, hotdiff } from '../support/run.js'

function recordings() {
  const old = profileOf({ 'main;parse': 60, 'main;print': 40 })
  old.warnings.push({ code: 'odd', message: 'Something was odd.' })
  const bytes = { ...profileOf({ 'main;grow': 64 }, {}, 'bytes'), event: 'alloc' }
  return folder({
    'hotdiff.data': Buffer.concat([...encodeRecording([old, bytes])]),
    'new.data': Buffer.concat([...encodeRecording([profileOf({ 'main;parse': 90 })])]),
  })
}

test('JSON is exactly what the library returns, and warnings go to stderr', async () => {
  const cwd = recordings()
  const [old, next] = await Promise.all(
    ['hotdiff.data', 'new.data'].map((name) => readProfile(join(cwd, name))),
  )
  const one = await hotdiff(['report', '--format', 'json'], { cwd })
  expect(JSON.parse(one.stdout)).toStrictEqual(report(old))
  expect(one.stderr).toBe('warning: Something was odd. [odd]\n')
  const two = await hotdiff(['diff', 'hotdiff.data', 'new.data', '-c', 'wdiff:1,2', '--format', 'json'], {
    cwd,
  })
  expect(JSON.parse(two.stdout)).toStrictEqual(diff(old, next, { compute: 'wdiff:1,2' }))
})

test("report takes perf's flags", async () => {
  const cwd = recordings()
  const flags = '-i hotdiff.data --stdio --no-children -g none -n --percent-limit 50'.split(' ')
  const { stdout } = await hotdiff(['report', ...flags], { cwd })
  expect(stdout.split('\n').filter((line) => line.startsWith(' '))).toEqual([
    expect.stringMatching(/60\.00% +1 +app\.js +\[\.\] parse$/),
  ])
  expect((await hotdiff(['report', '--event', 'alloc'], { cwd })).stdout).toMatch(
    /Total: 64 B[^]*---main\n +grow/,
  )
})

test('the config supplies defaults, and flags override them', async () => {
  const cwd = recordings()
  const config = '[report]\nchildren = false\n[call-graph]\nprint-type = folded\n[diff]\ncompute = ratio\n'
  const options = { cwd, env: { PERF_CONFIG: join(folder({ config }), 'config') } }
  expect((await hotdiff(['report'], options)).stdout).toContain('60.00% parse;main')
  expect((await hotdiff(['report', '--children'], options)).stdout).toContain('60.00% main;parse')
  expect((await hotdiff(['diff', 'hotdiff.data', 'new.data'], options)).stdout).toContain('1.500000')
})

test('the extension chooses the format', async () => {
  const cwd = recordings()
  for (const [file, start] of Object.entries({
    'a.html': '<!doctype',
    'a.md': '## Profile diff',
    'a.json': '{',
  })) {
    expect(await hotdiff(['diff', 'hotdiff.data', 'new.data', '-o', file], { cwd })).toMatchObject({
      code: 0,
      stdout: '',
    })
    expect(readFileSync(join(cwd, file), 'utf8').slice(0, start.length)).toBe(start)
  }
})

test('a refused command line exits with 2, and prints only the reason', async () => {
  const cwd = recordings()
  for (const [line, reason] of [
    ['report -o hotdiff.data', /^hotdiff: .*is an input/],
    ['report -g branch', /"branch" is not supported/],
  ] as const)
    expect(await hotdiff(line.split(' '), { cwd })).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(reason),
    })
})

test.each([
  ['report -o no/such/file.txt', /folder does not exist/],
  ['report -o out.xml', /cannot write junit/],
  ['report --itrace', /perf\.data files only/],
  ['report --asm-raw', /--asm-raw does not apply without --tui/],
  ['report -s trace', /no tracepoint fields/],
  ['report --branch-history', /no branch stacks/],
  ['report -s cpu', /no "CPU".*--sample-cpu/],
  ['report --stats -s comm', /--sort does not apply/],
  ['report --no-children -o a.html', /--no-children does not apply/],
  ['report --no-demangle', /perf\.data files only/],
  ['diff hotdiff.data new.data -o 2', /from 0 to 1/],
  ['report -g graph --format markdown', /-g applies to text and JSON/],
  ['report new.data -i hotdiff.data', /Two profiles/],
  ['diff hotdiff.data gone.data', /gone\.data/],
  ['diff hotdiff.data new.data -c wdiff:1', /two whole weights/],
])('%s is refused', async (line, message) => {
  const [name, ...args] = line.split(' ')
  const home = process.cwd()
  process.chdir(recordings())
  const [stdout, stderr] = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockReturnValue(true),
  )
  onTestFinished(() => {
    process.chdir(home)
    for (const spy of [stdout, stderr]) spy.mockRestore()
  })
  const command = name === 'diff' ? diffCommand : reportCommand
  await expect(command.exitOverride().parseAsync(args, { from: 'user' })).rejects.toMatchObject({
    name: 'HotdiffError',
    message: expect.stringMatching(message),
  })
  expect(stdout).not.toHaveBeenCalled()
})
