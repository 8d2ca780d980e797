import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Ajv } from 'ajv'
import { expect, test } from 'vitest'
import { readProfile } from '../../src/formats/read.js'
import { writeProfile } from '../../src/formats/write.js'
import { ProfileBuilder } from '../../src/profile/builder.js'
import { stackCosts } from '../../src/profile/stacks.js'
import { needProgram } from '../support/needs.js'
import { fixture, folder, hotdiff, root, run } from '../support/run.js'
import { example, paths, read, ROUND_TRIP_FORMATS, writtenAndRead } from './support.js'

const FILES = ['p.folded', 'p.folded.gz', 'p.pb.gz', 'p.cpuprofile', 'p.speedscope.json', 'p.data']

async function written(profile, name: string) {
  const path = join(folder(), name)
  await writeProfile(profile, path)
  return path
}

test.each(FILES)('%s round-trips', async (name) => {
  const counted = await read(`it's "a" \\ <b>;$(x) 3\nit's "a" \\ <b> 500\n`)
  for (const original of [example(), counted]) {
    const back = await readProfile(await written(original, name))
    expect(paths(back)).toEqual(paths(original))
    expect(back.warnings).toEqual([])
    if (name.includes('folded')) continue
    const identities = ({ frames }) =>
      frames.map(({ symbol, dso, line, column }) => [symbol, dso, line, column])
    expect(identities(back).sort()).toEqual(identities(original).sort())
    expect([back.event, back.unit]).toEqual([original.event, original.unit])
    expect(stackCosts(back).totalCount).toBe(stackCosts(original).totalCount)
    if (name !== 'p.cpuprofile') expect(new Set(back.threads)).toEqual(new Set(original.threads))
  }
})

test('a stack 100,000 frames deep goes through every format', async () => {
  const deep = await read(`${'a;b;'.repeat(50_000)}c 4\n`)
  for (const format of ROUND_TRIP_FORMATS)
    expect(paths(await writtenAndRead(deep, format)), format).toEqual(paths(deep))
})

test('names cannot break a folded line', async () => {
  const builder = new ProfileBuilder('samples', 'count')
  builder.sample(builder.stackOf([builder.frame({ symbol: 'a;b\nc 9', dso: 'x', kind: 'js' })]), 2)
  builder.sample(-1, 1)
  expect(readFileSync(await written(builder.build(), 'p.folded'), 'utf8')).toBe('[unknown] 1\na:b c 9 2\n')
})

test('go tool pprof opens the pprof file', async (context) => {
  const go = needProgram(context, 'go')
  const { code, stdout } = await run([go, 'tool', 'pprof', '-top', await written(example(), 'p.pb.gz')])
  expect(code).toBe(0)
  expect(stdout).toMatch(/Type: cpu-clock[^]* 6ms .* memcpy\n +4ms .* 10ms .* 解析\n +2ms .* 12ms .* main/)
})

test("the speedscope file meets speedscope's schema", async () => {
  const path = join(root, 'node_modules/speedscope/dist/release/file-format-schema.json')
  const schema = JSON.parse(readFileSync(path, 'utf8'))
  const validate = new Ajv({ strict: false }).compile(schema)
  const file = JSON.parse(readFileSync(await written(example(), 'p.speedscope.json'), 'utf8'))
  expect(validate(file), JSON.stringify(validate.errors)).toBe(true)
  expect(validate({ ...file, shared: {} })).toBe(false)
})

test('the sqlite3 shell opens the database, whose layout is that of version 1', async (context) => {
  const sqlite = needProgram(context, 'sqlite3')
  const path = await written(example(), 'p.db')
  const query = async (sql: string) => (await run([sqlite, path, sql])).stdout
  expect(await query('SELECT symbol, sum(period) FROM samples_view GROUP BY 1 ORDER BY 2')).toBe(
    'main|2000000\n解析|4000000\nmemcpy|6000000\n',
  )
  expect(await query('PRAGMA user_version; PRAGMA integrity_check; PRAGMA foreign_key_check')).toBe('1\nok\n')
  expect(await query('.dump')).toBe(readFileSync(fixture('formats/sqlite-v1.sql'), 'utf8'))
})

test('convert reads stdin and writes stdout or a file', async () => {
  const cwd = folder()
  const input = readFileSync(fixture('formats/recording-v1.data'))
  expect(await hotdiff(['convert', '-', '-o', 'größe.pb.gz'], { cwd, input })).toMatchObject({
    code: 0,
    stdout: '',
  })
  expect(await hotdiff(['convert', 'größe.pb.gz', '--to', 'folded', '-e', 'samples'], { cwd })).toMatchObject(
    {
      code: 0,
      stdout: 'main 2\nmain;解析 2\nmain;解析;memcpy 2\n',
      stderr: '',
    },
  )
})

test.each([
  [['in.folded'], /Say which format/],
  [['in.folded', '-o', 'in.folded'], /is an input/],
  [['none', '--to', 'pprof', '-o', 'old'], /Cannot read none: there is no such file/],
  [['.', '--to', 'pprof', '-o', 'old'], /it is a folder/],
  [['in.folded', '-e', 'x', '--to', 'pprof', '-o', 'old'], /no event "x". Choose from: samples/],
  [['in.folded', '-o', 'no/p.db'], /its folder does not exist/],
])('convert %j is refused and harms nothing', async (args, message) => {
  const cwd = folder({ 'in.folded': 'a;b 1\n', old: 'kept' })
  expect(await hotdiff(['convert', ...args], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  })
  expect([readdirSync(cwd), readFileSync(join(cwd, 'old'), 'utf8')]).toEqual([['in.folded', 'old'], 'kept'])
})
