import fc from 'fast-check'
import { expect, test } from 'vitest'
import { HotdiffError } from '../../../src/errors.js'
import { encodeAttr } from '../../../src/record/events/attr.js'
import { parseEvents } from '../../../src/record/events/parse.js'
import { planSampling, ringBytes } from '../../../src/record/events/plan.js'
import { needProgram } from '../../support/needs.js'
import { run, folder } from '../../support/run.js'

test.for([
  'cycles:u',
  'branch-misses:kpp',
  'r1a8:u',
  'LLC-load-misses:u',
  'dTLB-stores:k',
  'cs:uI',
  'mem:0x1000/8:w:u',
  'software/config=3/u',
])('%s gets the attributes that perf gives it', async (event, context) => {
  const { stderr } = await run([needProgram(context, 'perf'), 'stat', '-vv', '-e', event, 'true'])
  const block = stderr.split('perf_event_attr:')[1].split('-----')[0]
  const field = (name: string) => BigInt(new RegExp(`\\b${name}\\b[ }]+(\\w+)`).exec(block)?.[1] ?? 0)
  const bytes = encodeAttr(parseEvents([event])[0].attr)
  const flags = bytes.readBigUInt64LE(40)
  expect([
    BigInt(bytes.readUInt32LE(0)),
    BigInt(bytes.readUInt32LE(52)),
    ...[8, 56, 64].map((at) => bytes.readBigUInt64LE(at)),
  ]).toEqual(['type', 'bp_type', 'config', 'config1', 'config2'].map(field))
  expect([4n, 5n, 6n, 7n].map((bit) => (flags >> bit) & 1n)).toEqual(
    ['user', 'kernel', 'hv', 'idle'].map((name) => field(`exclude_${name}`)),
  )
  expect((flags >> 15n) & 3n).toBe(field('precise_ip'))
})

test("a PMU's terms and aliases are spread over the bits that it lists", () => {
  const pmus = folder({
    'cpu/type': '4\n',
    'cpu/format/event': 'config:0-7,32-35\n',
    'cpu/format/umask': 'config:8-15\n',
    'cpu/format/ldlat': 'config1:0-15\n',
    'cpu/events/mem-loads': 'event=0xcd,umask=0x1,ldlat=3\n',
  })
  const [split, alias] = parseEvents(
    ['cpu/event=0x1c2,umask=010,name=x,period=7/,cpu/mem-loads,ldlat=30/pp'],
    pmus,
  )
  expect(split).toMatchObject({
    name: 'x',
    terms: { period: '7' },
    attr: { configs: [0x1000008c2n, 0n, 0n] },
  })
  expect(alias.attr).toMatchObject({ type: 4, configs: [0x1cdn, 30n, 0n], precise: 2 })
  expect(() => parseEvents(['cpu/umask=256/'], pmus)).toThrow(/does not fit/)
  expect(() => parseEvents(['cpu/edge/'], pmus)).toThrow(/no term "edge"/)
})

test('a group shares a leader and its modifiers', () => {
  const [a, b, c] = parseEvents(['{cycles,instructions}:u,faults'])
  expect([a.leader, b.leader, c.leader]).toEqual([a, a, undefined])
  expect([b, c].map(({ attr }) => attr.flags.has('excludeKernel'))).toEqual([true, false])
})

test("branch filters and sizes become the kernel's numbers", () => {
  const branches = (options: object) => {
    const events = parseEvents(['cycles'])
    planSampling(events, options)
    return events[0].attr.branches
  }
  expect(branches({ branchFilter: 'any_call,u' })).toBe(0x11)
  expect(branches({ callGraph: 'lbr' })).toBe(0xc801)
  expect([3, '5K', '1M'].map((size) => ringBytes(size, 4096))).toEqual([16384, 8192, 1 << 20])
})

test('a stack copy leaves room in its record for the registers that follow it', () => {
  const stackSize = (options: object) => {
    const events = parseEvents(['cpu-clock'])
    planSampling(events, options)
    return events[0].attr.stackSize
  }
  expect(stackSize({ callGraph: 'dwarf,65528' })).toBe(65528)
  expect(stackSize({ callGraph: 'dwarf,65528', intrRegs: true })).toBe(49152)
  expect(stackSize({ callGraph: 'dwarf,16384', intrRegs: true })).toBe(16384)
})

test('any text is parsed or refused in words', () => {
  const piece = fc.constantFrom(
    ...'{ } , / : = * u p cs cpu mem: 0x1 09 period r1 software config'.split(' '),
  )
  const parses = (pieces: string[]) => {
    try {
      return parseEvents([pieces.join('')]).every(({ attr }) => encodeAttr(attr))
    } catch (error) {
      return error instanceof HotdiffError
    }
  }
  fc.assert(fc.property(fc.array(piece, { maxLength: 8 }), parses), { seed: 1, numRuns: 2000 })
})
