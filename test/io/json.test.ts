import { join } from 'node:path'
import { expect, test } from 'vitest'
import { decoderFor } from '../../src/io/encoding.js'
import { readJsonFile } from '../../src/io/json.js'
import { folder } from '../support/run.js'

const load = (content: string | Buffer, options = {}) =>
  readJsonFile(join(folder({ 'a.json': content }), 'a.json'), { what: 'config', ...options })

const text = '{"name": "größe 解析 😀"}'
const utf16 = (value: string) => Buffer.from(value, 'utf16le')

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
  ['UTF-16LE', utf16(`\uFEFF${text}`)],
  ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
  ['UTF-16 with no mark', utf16(text)],
  ['UTF-32', Buffer.from(Uint32Array.from(`\uFEFF${text}`, (char) => char.codePointAt(0)!).buffer)],
])('%s decodes, whole or a byte at a time', async (_, bytes) => {
  expect(await load(bytes)).toEqual(JSON.parse(text))
  const decoder = decoderFor(bytes)
  expect([...bytes].map((byte) => decoder.write(Buffer.of(byte))).join('') + decoder.end()).toBe(text)
  expect(decoder.guessed).toBe(false)
})

test('a legacy code page is refused only where it matters', async () => {
  expect(await load(Buffer.from('// größe\n{"a": 1,}', 'latin1'), { comments: true })).toEqual({ a: 1 })
  await expect(load(Buffer.from('{"a": "größe"}', 'latin1'))).rejects.toThrow(/a.json:1:10 .*code page/)
})

test('an error says what is wrong, with its line and column', async () => {
  await expect(load('{\r\n  "a": 1\r\n  "b": 2}')).rejects.toThrow(/a.json:3:3 .*comma expected/)
  await expect(load('{"a": 1, // no\n"b": 2}')).rejects.toThrow(/a.json:1:10 .*comment/)
  await expect(load('{\n<<<<<<< HEAD\n"a": 1\n=======\n')).rejects.toThrow(/a.json:2:1 has merge-conflict/)
  await expect(load('{"a": [1')).rejects.toThrow(/ends too early/)
  await expect(load(' ')).rejects.toThrow(/is empty/)
  await expect(load('['.repeat(100_000))).rejects.toThrow(/nested/)
  await expect(readJsonFile('none.json', { what: 'config' })).rejects.toMatchObject({ code: 'not-found' })
  const header = '{"event": "e", "unit": "u", "warnings": [],\n"info": {"lost": "3"}}'
  await expect(load(header, { schema: 'recording.schema.json' })).rejects.toThrow(
    /a.json:2:10 is not valid: "info.lost" must be of type number/,
  )
})
