import { execSync } from 'node:child_process'
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { addressOf } from '../../src/symbols/address-space.js'
import { withoutSignature } from '../../src/symbols/cxx-signature.js'
import { demangle } from '../../src/symbols/demangle.js'
import { KernelSymbols, kernelFrame } from '../../src/symbols/kernel.js'
import { nativeFrame } from '../../src/symbols/native.js'
import { needAbility, needProgram } from '../support/needs.js'
import { folder } from '../support/run.js'

const C = `#include <stdio.h>
static __attribute__((noinline)) int scaled(int x, int by) { return printf("%d", x * by); }
int __impl(int x) { return scaled(x, 3) + scaled(x + 1, 3); }
int exported(int) __attribute__((alias("__impl")));
int weakest_and_longest(int) __attribute__((weak, alias("__impl")));
int main(int n, char **v) { return exported(n); }`

function project(files: Record<string, string> = { 'a.c': C }) {
  const cwd = folder(files)
  const sh = (command: string) =>
    execSync(command, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 })
  /** The file offset of a function, according to binutils. */
  const offsetOf = (label: string, objdump = 'objdump') =>
    parseInt(new RegExp(`<${label}> \\(File Offset: (\\w+)\\):`).exec(sh(`${objdump} -dF app`))![1], 16)
  const nameAt = (offset: number, buildId?: string, options = {}) =>
    nativeFrame(
      { start: 0x7f0000000000, end: 0x7f1000000000, offset: 0, path: join(cwd, 'app'), buildId },
      0x7f0000000001 + offset,
      options,
    ).symbol
  return { cwd, sh, offsetOf, nameAt }
}

test.for(['-pie -fPIE', '-no-pie', '-shared -fPIC', '-fcf-protection -Wl,-z,ibtplt'])(
  'names functions, aliases and stubs with %s',
  (flags, context) => {
    const { sh, offsetOf, nameAt } = project()
    sh(`${needProgram(context, 'gcc')} -O3 ${flags} a.c -o app`)
    expect(nameAt(offsetOf('main'))).toBe('main')
    expect(nameAt(offsetOf('(?:exported|__impl)'))).toBe('exported')
    expect(nameAt(offsetOf('printf@plt'))).toBe('printf@plt')
    const clone = offsetOf('scaled\\.constprop[.\\w]*')
    expect(nameAt(clone)).toBe('scaled')
    expect(nameAt(clone, undefined, { perfNames: true })).toMatch(/^scaled\.constprop\.0/)
  },
)

test('names an arm64 binary', (context) => {
  const { sh, offsetOf, nameAt } = project()
  sh(`${needProgram(context, 'aarch64-linux-gnu-gcc')} -O1 a.c -o app`)
  for (const name of ['main', 'printf@plt'])
    expect(nameAt(offsetOf(name, 'aarch64-linux-gnu-objdump'))).toBe(name)
})

test.for(['none', 'sha1'])(
  'a stripped file keeps its exports, and gets the rest from its own debug file (build id %s)',
  (id, context) => {
    const { cwd, sh, offsetOf, nameAt } = project()
    sh(`${needProgram(context, 'gcc')} -O0 -rdynamic -Wl,--build-id=${id} a.c -o app`)
    const [main, scaled] = [offsetOf('main'), offsetOf('scaled')]
    sh('objcopy --only-keep-debug app app.debug && strip app')
    expect([nameAt(main), nameAt(scaled)]).toEqual(['main', '[unknown]'])
    sh('objcopy --add-gnu-debuglink=app.debug app')
    expect(nameAt(scaled)).toBe('scaled')
    if (id === 'none') appendFileSync(join(cwd, 'app.debug'), 'x')
    else sh('gcc -O0 -rdynamic -Wl,--build-id=md5 a.c -o app.debug')
    sh('cp app copy && mv copy app')
    expect(nameAt(scaled)).toBe('[unknown]')
  },
)

test('a versioned function goes by its current name, stripped or not', (context) => {
  const { sh, offsetOf, nameAt } = project({
    'a.c': `int __work(int x) { return x * 7; }
      __asm__(".symver __work,old_release@V1.0"); __asm__(".symver __work,release@@V2.0");`,
    versions: 'V1.0 { global: old_release; local: *; }; V2.0 { global: release; };',
  })
  sh(`${needProgram(context, 'gcc')} -shared -fPIC -Wl,--version-script=versions a.c -o app`)
  const offset = offsetOf('[^<>]*(?:release|__work)[^<>]*')
  expect([nameAt(offset), nameAt(offset, undefined, { perfNames: true })]).toEqual([
    'release',
    'old_release@V1.0',
  ])
  sh('strip app')
  expect(nameAt(offset)).toBe('release')
})

test('a build id must match, and finds a saved copy', (context) => {
  const { cwd, sh, offsetOf, nameAt } = project()
  sh(`${needProgram(context, 'gcc')} -Wl,--build-id=0xabcdef01 a.c -o app`)
  const main = offsetOf('main')
  expect([nameAt(main, 'abcdef01'), nameAt(main, 'abcdef02')]).toEqual(['main', '[unknown]'])
  sh('mkdir -p .build-id/ab/cdef01 && mv app .build-id/ab/cdef01/elf')
  process.env.PERF_BUILDID_DIR = cwd
  context.onTestFinished(() => void delete process.env.PERF_BUILDID_DIR)
  expect(nameAt(main, 'abcdef01')).toBe('main')
})

test('a damaged, missing or special file never throws', (context) => {
  const { cwd, sh, offsetOf, nameAt } = project()
  sh(`${needProgram(context, 'gcc')} a.c -o app`)
  const offsets = [offsetOf('main'), offsetOf('printf@plt')]
  const bytes = readFileSync(join(cwd, 'app'))
  const places = fc.oneof(
    fc.nat(700),
    fc.nat(3500).map((back) => bytes.length - 1 - back),
  )
  let padding = 0
  const property = fc.property(
    fc.array(fc.tuple(places, fc.nat(255)), { minLength: 4, maxLength: 40 }),
    (edits) => {
      const damaged = Buffer.concat([bytes, Buffer.alloc(++padding)])
      for (const [at, value] of edits) damaged[at] = value
      writeFileSync(join(cwd, 'app'), damaged)
      for (const offset of offsets) expect(nameAt(offset)).toBeTypeOf('string')
    },
  )
  fc.assert(property, { seed: 2, numRuns: 300 })
  sh('rm app')
  expect(nameAt(offsets[0])).toBe('[unknown]')
  sh('mkfifo app')
  expect(nameAt(offsets[0])).toBe('[unknown]')
})

test("C++ names are c++filt's, over the whole of Node", (context) => {
  const { sh } = project({})
  const node =
    process.report.getReport().sharedObjects.find((path) => /libnode\.so/.test(path)) ?? process.execPath
  const list = `${needProgram(context, 'nm')} -D --defined-only ${node} | awk '$2 ~ /[TW]/ && $3 ~ /^_Z/ { print $3 }'`
  const names = sh(list).trim().split('\n')
  expect(names.length).toBeGreaterThan(1000)
  const expected = sh(`${list} | c++filt -p -i`).split('\n')
  expect(names.filter((name, index) => demangle(name) !== expected[index])).toEqual([])
})

test.for([
  ['_ZN1a1fEi.cold', 'a::f'],
  ['_ZN1AltIiEEbT_', 'A::operator< <int>'],
  ['_ZNK1AclEv', 'A::operator()'],
  ['_ZNK1AcvT_IiEEv', 'A::operator int<int>'],
  ['_Z1fIiEPFvcET_', 'f<int>'],
  ['_ZZNK1A1fEvENKUlT_E_clIiEEDaS0_', 'A::f() const::{lambda(auto:1)#1}::operator()<int>'],
  ['_Znot_mangled', '_Znot_mangled'],
])('%s is %s', ([mangled, name]) => expect(demangle(mangled)).toBe(name))

test('a call operator that has lost its parameters already stays whole', () => {
  const name = 'A::f()::{lambda(B*)#1}::operator()'
  expect([withoutSignature(name), withoutSignature(`${name}(B*) const`)]).toEqual([name, name])
})

test.for(['', '-Csymbol-mangling-version=v0'])('Rust names have no hash %s', (flag, context) => {
  const { sh, offsetOf, nameAt } = project({
    'app.rs': `pub struct Row; pub trait Parse { fn parse_it(&self) -> usize; }
      impl Parse for Row { #[inline(never)] fn parse_it(&self) -> usize { std::env::args().count() } }`,
  })
  sh(`${needProgram(context, 'rustc')} ${flag} --crate-type dylib -Cprefer-dynamic app.rs -o app`)
  expect(nameAt(offsetOf('[^<>]*parse_it[^<>]*'))).toBe('<app::Row as app::Parse>::parse_it')
})

test('the vDSO has names', () => {
  const mapping = { start: 0, end: 8192, offset: 0, path: '[vdso]' }
  const names = new Set(Array.from({ length: 2048 }, (_, at) => nativeFrame(mapping, at * 4).symbol))
  expect([...names].join()).toMatch(/clock_gettime/)
})

test('kallsyms gives functions and modules, and nothing where addresses are hidden', () => {
  const symbols = new KernelSymbols(
    Buffer.from(
      'ffffffffc0001000 t ext4_read\t[ext4]\nffff800008010000 T _text\nffff800008010000 T start\nffff800008010100 r data\n',
    ),
  )
  expect(symbols.find(addressOf(0xffff8000, 0x08010104))).toMatchObject({
    name: 'start',
    dso: '[kernel.kallsyms]',
  })
  expect(symbols.find(addressOf(0xffffffff, 0xc0001001))).toMatchObject({ name: 'ext4_read', dso: '[ext4]' })
  expect(symbols.find(addressOf(0xffff8000, 0x0800ffff))).toBeUndefined()
  expect(new KernelSymbols(Buffer.from('0000000000000000 T _text\n')).find(16)).toBeUndefined()
})

test('the running kernel has names', (context) => {
  const [, high, low] = /^(\w{8})(\w{8}) T vfs_read$/m.exec(readFileSync('/proc/kallsyms', 'latin1')) ?? []
  needAbility(context, high !== undefined, '/proc/kallsyms')
  const symbol = high === '00000000' ? '[unknown]' : 'vfs_read'
  expect(kernelFrame(parseInt(high, 16), parseInt(low, 16) + 4)).toEqual({
    symbol,
    dso: '[kernel.kallsyms]',
    kind: 'kernel',
  })
})
