import { execFileSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { releaseCompilers } from '../../../scripts/cross.mjs'
import { buildNative, hostTarget } from '../../../scripts/native.mjs'
import { resolveSampling } from '../../../src/record/options.js'
import { decodeSpool } from '../../../src/record/samplers/native/decode.js'
import { need, needProgram } from '../../support/needs.js'
import { fixture, folder, library, root, run } from '../../support/run.js'
import { totalOf } from '../support.js'

const TARGETS = [
  { target: 'linux-x64-glibc', machine: 'X86-64', emulator: [] },
  { target: 'linux-x64-musl', machine: 'X86-64', emulator: [] },
  {
    target: 'linux-arm64-glibc',
    machine: 'AArch64',
    emulator: ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'],
  },
  { target: 'linux-arm64-musl', machine: 'AArch64', emulator: ['qemu-aarch64'] },
]

test.for(TARGETS)(
  'the release library for $target samples a C program',
  async ({ target, machine, emulator }, context) => {
    const hasMusl = ['x86_64', 'aarch64'].every((arch) => existsSync(`/usr/lib/${arch}-linux-musl`))
    need(context, process.arch === 'x64' && hasMusl, "Debian's musl-dev for amd64 and arm64")
    const compiler = releaseCompilers()[target]
    for (const program of [compiler[0], ...emulator.slice(0, 1)]) needProgram(context, program)
    const cwd = folder()
    // The ordinary build has made this machine's library already, with the release's flags.
    const built = target === hostTarget() ? join(root, 'dist/native', target) : cwd
    if (built === cwd) buildNative(compiler, built, { glibc: target.endsWith('glibc') })
    const [preload, spool, program] = [join(built, 'libhotdiff.so'), join(cwd, 'spool'), join(cwd, 'split')]
    const elf = execFileSync('readelf', ['-hV', preload], { encoding: 'utf8' })
    expect(elf).toContain(machine)
    // Node itself needs glibc 2.28.
    expect(elf).not.toMatch(/GLIBC_2\.(29|[3-9]\d)/)

    execFileSync(compiler[0], [
      ...compiler.slice(1),
      '-O1',
      '-fno-omit-frame-pointer',
      '-o',
      program,
      fixture('programs/split.c'),
    ])
    writeFileSync(spool, '')
    const variables = [`LD_PRELOAD=${preload}`, `HOTDIFF_TIMER=1000:${spool}`]
    const start =
      emulator.length > 0
        ? [...emulator, ...variables.flatMap((each) => ['-E', each])]
        : ['env', ...variables]
    expect(await run([...start, program, '600'])).toMatchObject({ code: 0, stderr: '' })
    const profile = decodeSpool(spool, resolveSampling({}), { sampler: 'timer' })
    const [half, third, fifth] = ['half', 'third', 'fifth'].map((symbol) => totalOf(profile, symbol))
    expect(half + third + fifth).toBeGreaterThan(400e6)
    expect(half).toBeGreaterThan(fifth)
    expect((await run([...emulator, join(built, 'hotdiff-run'), '--probe', 'timer'])).stdout).toMatch(
      /^\d+\n$/,
    )
  },
)

test.for(['darwin', 'unknown V8'])('on %s, auto takes v8 and loads no native code', async (system) => {
  const pretend =
    system === 'darwin'
      ? `Object.defineProperty(process, 'platform', { value: 'darwin' })`
      : `Object.defineProperty(process.versions, 'v8', { value: '99.1.0' })`
  const source = `${pretend}
    const { profile, report } = await import('${library}')
    const { half } = await import(${JSON.stringify(fixture('programs/split.mjs'))})
    const result = await profile(() => half(4e7))
    const loaded = process.report.getReport().sharedObjects.filter((path) => /koffi|libhotdiff/.test(path))
    console.log(result.info.sampler, report(result).rows[0].symbol, loaded)`
  expect(await run([process.execPath, '--input-type=module', '-e', source])).toMatchObject({
    stdout: 'v8 half []\n',
  })
})
