import { expect, test } from '@jest/globals'
import { matchers } from 'hotdiff/assert'
import { makeLines, parse, summarize } from './orders.js'

expect.extend(matchers)
const lines = makeLines(20_000)

test('summarize is no slower than it was', async () => {
  await expect(() => summarize(lines)).toMatchProfile()
}, 20_000)

test('parsing is frugal', async () => {
  await expect(() => parse(lines)).toAllocateAtMost('4 MB')
})
