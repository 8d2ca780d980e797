import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { resolveSampling } from '../../../src/record/options.js'
import { decodeSpool } from '../../../src/record/samplers/native/decode.js'
import { needAbility, needProgram } from '../../support/needs.js'
import { folder, root } from '../../support/run.js'

/** Plays the kernel: it puts the records of stdin at each place in a ring in turn, and has them drained. */
const WRITER = `
#include "ring.h"
enum { PAGE = 4096, SIZE = 512 };
static struct ring_reader reader = {.only.fields = PERF_SAMPLE_PERIOD};
int main(int count, char **arguments) {
  static struct spool spool;
  char records[SIZE], *memory = calloc(1, PAGE + SIZE);
  struct perf_event_mmap_page *ring = (void *)memory;
  long length = read(0, records, SIZE);
  if (spool_open(reader.batch.spool = &spool, arguments[1]) < 0) return 1;
  for (uint64_t start = 1ull << 32; start < (1ull << 32) + SIZE; start += 8) {
    memset(memory + PAGE, 0xff, SIZE);
    for (long at = 0; at < length; at++) memory[PAGE + (start + at) % SIZE] = records[at];
    ring->data_tail = start;
    ring->data_head = start + length;
    if (ring_drain(&reader, ring, PAGE, SIZE) != 1 || ring->data_tail != ring->data_head) return 2;
  }
  batch_flush(&reader.batch);
  free(memory);
}`
const PLACES = 512 / 8

const words = (...values: bigint[]) => Buffer.from(BigUint64Array.from(values).buffer)
const record = (type: bigint, ...body: bigint[]) =>
  words(type | (BigInt(8 + 8 * body.length) << 48n), ...body)
/** The thread, time and CPU, with which a sample starts and any other record ends. */
const WHERE = [(8n << 32n) | 7n, 1000n, 0n]
const RECORDS = {
  comm: record(3n, WHERE[0], Buffer.from('app\0\0\0\0\0').readBigUInt64LE(), ...WHERE),
  // The period, a chain of the user marker and one address, no registers and no stack.
  sample: record(9n, ...WHERE, 500n, 2n, BigInt.asUintN(64, -512n), 0x1234n, 0n, 0n),
  lost: record(2n, 99n, 3n, ...WHERE),
  lostSamples: record(13n, 2n, ...WHERE),
  throttle: record(5n, 1000n, 99n, 99n, ...WHERE),
  unknown: record(200n, 1n, ...WHERE),
}

test("records read the same wherever the ring's end cuts them, and both kinds of loss count", (context) => {
  needAbility(context, process.platform === 'linux', 'Linux')
  const cwd = folder({ 'writer.c': WRITER, spool: '' })
  const [common, spool] = [join(root, 'native/common'), join(cwd, 'spool')]
  const sources = ['ring.c', 'spool.c', 'walk.c'].map((name) => join(common, name))
  execFileSync(needProgram(context, 'cc'), ['-I', common, 'writer.c', ...sources, '-o', 'writer'], { cwd })
  execFileSync(join(cwd, 'writer'), [spool], { input: Buffer.concat(Object.values(RECORDS)) })

  const bytes = readFileSync(spool)
  expect(bytes).toEqual(Buffer.concat(Array(PLACES).fill(bytes.subarray(0, bytes.length / PLACES))))
  const profile = decodeSpool(spool, resolveSampling({}), { sampler: 'perf' })
  expect([...profile.samples.period]).toEqual(Array(PLACES).fill(500))
  expect(profile.threads).toMatchObject([{ pid: 7, tid: 8, comm: 'app' }])
  expect(profile.info.lost).toBe(PLACES * (3 + 2))
  expect(profile.warnings.map(({ code }) => code)).toEqual(
    expect.arrayContaining(['throttled', 'samples-lost']),
  )
})
