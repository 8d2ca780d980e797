import { readFileSync } from 'node:fs'
import { deflateSync, gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { framesOf } from '../../src/profile/stacks.js'
import { needShared } from '../support/needs.js'
import { codes, paths, read } from './support.js'

const words = (...values: number[]) => Buffer.from(BigUint64Array.from(values, BigInt).buffer)
const halves = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer)
const item = (type: number, payload = Buffer.alloc(0), low = 0, high = 0) =>
  Buffer.concat([halves(type, payload.length, low, high), payload])
const array = (type: number, rows: Buffer[]) => item(0x20, Buffer.concat(rows), rows.length, type)
const container = (kind: number, id: number, ...items: Buffer[]) =>
  Buffer.concat([item(0x13, halves(kind, 0, 0, 0), id), ...items, item(0x14, undefined, id)])
const named = (name: string, value: number) =>
  item(3, Buffer.concat([Buffer.from(name.padEnd(32, '\0')), words(value, 0)]))
const thread = (id: number, state: number, stack: number[]) =>
  container(
    0x904,
    id,
    item(0x906, Buffer.concat([Buffer.alloc(88), words(state, 0)])),
    array(
      0x916,
      stack.map((at) => words(at)),
    ),
  )
const end = item(0xf19158ed)

const tasks = container(
  0x903,
  5,
  item(0x905, Buffer.concat([Buffer.alloc(84), halves(77), Buffer.from('app'.padEnd(32, '\0'))])),
  thread(1, 4, [0x1020, 0x1010, 0]),
  thread(2, 1, [0x1030]),
  array(0x31, [Buffer.concat([words(0x1000), Buffer.alloc(16, 0xab)])]),
)
const full = Buffer.concat([item(0x59a25807), item(0x32, halves(125, 3)), item(0x33, words(24)), tasks, end])
const delta = Buffer.concat([
  item(0xde17a59a),
  container(0x903, 5, thread(1, 4, [0x1040, 0x1010]), array(0x941, [words(2, 0, 0, 0, 1, 0)])),
  end,
])

test('a delta takes names, images and unchanged stacks from the stackshot before it', async () => {
  const profile = await read(Buffer.concat([full, Buffer.alloc(20), delta]), 5)
  expect(paths(profile)).toEqual({ '0x10;0x20': 1, '0x30': 2, '0x10;0x40': 1 })
  expect(profile.threads).toEqual([1, 2].map((tid) => ({ pid: 77, tid, comm: 'app' })))
  expect(profile.frames[0].dso).toBe('ABABABAB-ABAB-ABAB-ABAB-ABABABABABAB')
  expect([...profile.samples.state!]).toEqual([1, 2, 1, 2])
  expect(profile.samples.time![0]).toBe(1000)
  expect(profile.warnings).toEqual([])
})

test("a delta's ticks and shared caches are those of the stackshot before it", async () => {
  const cache = Buffer.concat([words(0), Buffer.alloc(16, 0xcd), words(0x8000, 0x8000), halves(3, 0)])
  const first = [item(0x32, halves(125, 3)), item(0x33, words(24)), container(0x942, 3, item(0x943, cache))]
  const second = [item(0x33, words(48)), container(0x903, 6, item(0x945, halves(3)), thread(9, 4, [0x8050]))]
  const profile = await read(
    Buffer.concat([item(0x59a25807), ...first, tasks, end, item(0xde17a59a), ...second, end]),
  )
  expect([...profile.samples.time!]).toEqual([1000, 1000, 2000])
  expect(profile.frames.at(-1)).toMatchObject({ symbol: '0x50', dso: expect.stringMatching(/^CDCD/) })
})

test('compressed and base64 stackshots read as plain ones do', async () => {
  const packed = deflateSync(tasks)
  const tags = [
    named('kcd_c_type', 1),
    named('kcd_c_totalout', packed.length),
    named('kcd_c_totalin', tasks.length),
  ]
  const compressed = Buffer.concat([item(0x434f4d50), ...tags, item(0x59a25807), packed])
  expect(paths(await read(Buffer.concat([compressed, compressed])))).toEqual({ '0x10;0x20': 2, '0x30': 2 })
  expect(paths(await read(full.toString('base64').replace(/.{76}/g, '$&\n')))).toEqual(
    paths(await read(full)),
  )
})

test('a lone delta and a cut are reported', async () => {
  expect(codes(await read(delta))).toEqual(['missing-base'])
  const cut = await read(Buffer.concat([full, full.subarray(0, 200)]))
  expect([cut.samples.length, codes(cut)]).toEqual([2, ['truncated']])
})

function parsePlist(xml: string) {
  const tokens = xml.slice(xml.indexOf('<dict>')).matchAll(/<(\/?\w+\/?)>([^<]*)/g)
  const open: unknown[][] = [[]]
  for (const [, tag, text] of tokens) {
    if (tag === 'dict' || tag === 'array') open.push([])
    else if (tag === '/dict' || tag === '/array') {
      const items = open.pop()!
      const pairs = items.flatMap((key, at) => (at % 2 ? [] : [[key, items[at + 1]]]))
      open.at(-1)!.push(tag === '/dict' ? Object.fromEntries(pairs) : items)
    } else if (tag[0] !== '/') {
      open.at(-1)!.push(tag === 'integer' ? BigInt.asUintN(64, BigInt(text)) : tag.endsWith('/') ? [] : text)
    }
  }
  return Object.values(open[0][0] as object)[0]
}

/** Every image's possible addresses, by UUID, wherever the decoded file lists one. */
function imagesIn(value, found = new Map<string, Set<bigint>>()) {
  if (typeof value !== 'object') return found
  const uuid = value.imageUUID ?? value.sharedCacheUUID
  if (uuid) {
    const key = Buffer.from(uuid.map(Number)).toString('hex')
    const addresses = Object.values(value).filter((field) => typeof field === 'bigint')
    found.set(key, new Set([...(found.get(key) ?? []), ...addresses]))
  } else for (const inner of Object.values(value)) imagesIn(inner, found)
  return found
}

test.for([
  'delta-stackshot-sample-new-arrays.kcdata.gz',
  'stackshot-sample-dispatch-queue-label.kcdata',
  'stackshot-sample-new-arrays.kcdata.gz',
  'stackshot-sample-old-arrays.kcdata.gz',
  'stackshot-sample-tailspin.kcdata.gz',
  'stackshot-sample-ths-thread-t.kcdata.gz',
  'stackshot-sample.kcdata.gz',
  'stackshot-with-asyncinfo.kcdata',
  'stackshot-with-waitinfo.kcdata',
  'SYNTHETIC-compressed-waitinfo.kcdata',
])("%s agrees with Apple's decoder on every thread and address", async (name, context) => {
  const profile = await readProfile(needShared(context, `kcdata/${name}`))
  const plist = name.replace(/\..*/, '').replace('SYNTHETIC-compressed', 'stackshot-with')
  const shot = parsePlist(
    gunzipSync(readFileSync(needShared(context, `kcdata/expected/${plist}.plist.gz`))).toString(),
  )
  const images = imagesIn(shot)
  const rows = new Map([...profile.samples.thread].map((id, row) => [String(profile.threads[id].tid), row]))
  let threads = 0
  for (const task of Object.values(shot.task_snapshots)) {
    for (const [tid, expected] of Object.entries(task.thread_snapshots ?? {})) {
      if (!expected.thread_snapshot) continue
      threads++
      const row = rows.get(tid)!
      const { pid, comm } = profile.threads[profile.samples.thread[row]]
      if (task.task_snapshot)
        expect([BigInt(pid), comm]).toEqual([task.task_snapshot.ts_pid, task.task_snapshot.ts_p_comm])
      expect(profile.samples.state![row] === 1).toBe((expected.thread_snapshot.ths_state & 0x85n) === 4n)

      const rootFirst = (frames = []) =>
        frames
          .map((frame) => frame.lr)
          .reverse()
          .filter((lr, at, all) => all.slice(0, at + 1).some(Boolean))
      let user = expected.user_stack_frames
      if (expected.user_async_stack_frames) {
        user = [
          ...user.slice(0, Number(expected.user_async_start_index)),
          ...expected.user_async_stack_frames,
        ]
      }
      const addresses = [...rootFirst(user), ...rootFirst(expected.kernel_stack_frames)]
      const frames = framesOf(profile, profile.samples.stack[row]).map((id) => profile.frames[id])
      const wrong = frames.filter(({ symbol, dso }, depth) => {
        const base = addresses[depth] - BigInt(symbol)
        return dso === '[unknown]'
          ? base !== 0n
          : !images.get(dso.replaceAll('-', '').toLowerCase())?.has(base)
      })
      expect([frames.length, wrong]).toEqual([addresses.length, []])
    }
  }
  expect(profile.samples.length).toBe(threads)
  expect(threads).toBeGreaterThan(0)
})
