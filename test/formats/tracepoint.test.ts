import { expect, test } from 'vitest'
import { tracePrinter } from '../../src/formats/tracepoint/print.js'
import { BlobTable } from '../../src/profile/blobs.js'
import { example } from './support.js'

test.for([
  ['"%s %05d|%-3s|%#x", REC->n & 2 ? "yes" : "no", -REC->n, REC->name, (u8)~REC->n', 'yes -0006|ab |0xf9'],
  ['"%s", __print_flags(REC->n, "|", { 1 << 1, "TWO" }, { UNKNOWN_BIT, "X" })', 'TWO|0x4'],
  ['"%s", kernel_only(REC->n)', 'n=6 name=ab'],
  ['"%d", ((', 'n=6 name=ab'],
])('a tracepoint with the print format %s', ([format, text]) => {
  const blobs = new BlobTable()
  blobs.add(Buffer.from('\x06\0\0\0ab\0\0'))
  const tracepoint = `\tfield:int n;\toffset:0;\tsize:4;\tsigned:1;\n\tfield:char name[4];\toffset:4;\tsize:4;\nprint fmt: ${format}`
  expect(tracePrinter({ ...example(), blobs: blobs.take(), info: { tracepoint } })(0)).toBe(text)
})
