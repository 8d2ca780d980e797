import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { join, u32, u64 } from '../../fixtures/builders/bytes.mjs'
import {
  clock,
  container,
  delta,
  full,
  item,
  RUNNABLE,
  task,
  thread,
  Type,
} from '../../fixtures/builders/kcdata.mjs'
import { readProfile } from '../../src/formats/read.js'
import { framesOf } from '../../src/profile/stacks.js'
import { needShared } from '../support/needs.js'
import { codes, paths, read } from './support.js'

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
  const cache = join(u64(0), Buffer.alloc(16, 0xcd), u64(0x8000, 0x8000), u32(3, 0))
  const caches = container(Type.sharedCacheContainer, 3, item(Type.sharedCacheInfo, cache))
  const later = container(
    Type.taskContainer,
    6,
    item(Type.sharedCacheId, u32(3)),
    thread(9, RUNNABLE, [0x8050]),
  )
  const profile = await read(
    join(
      [item(Type.full), clock, caches, task, item(Type.end)],
      [item(Type.delta), item(Type.ticks, u64(48)), later, item(Type.end)],
    ),
  )
  expect([...profile.samples.time!]).toEqual([1000, 1000, 2000])
  expect(profile.frames.at(-1)).toMatchObject({ symbol: '0x50', dso: expect.stringMatching(/^CDCD/) })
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
  for (const { thread_snapshots: snapshots = {}, task_snapshot: owner } of Object.values(
    shot.task_snapshots,
  )) {
    for (const [tid, expected] of Object.entries(snapshots)) {
      if (!expected.thread_snapshot) continue
      threads++
      const row = rows.get(tid)!
      const { pid, comm } = profile.threads[profile.samples.thread[row]]
      if (owner) expect([BigInt(pid), comm]).toEqual([owner.ts_pid, owner.ts_p_comm])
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
