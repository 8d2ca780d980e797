import { expect, test } from 'vitest'
import { customers, customersBySearch, makeLines, parse, summarize } from './src/orders.js'

const lines = makeLines(5000)

test('summarize is no slower than it was', async () => {
  await expect(() => summarize(lines)).toMatchProfile()
})

test('a set beats a search', async () => {
  const orders = parse(makeLines(1000))
  await expect(() => customers(orders)).toRunFasterThan(() => customersBySearch(orders), { by: '2x' })
})

test('the checksum is not the main cost', async () => {
  await expect(() => summarize(lines)).toSpend({ in: 'checksum', atMost: '50%' })
})

test('parsing is frugal', async () => {
  await expect(() => parse(lines)).toAllocateAtMost('1 MB')
})

test('finding customers scales', async () => {
  await expect(customers).toScaleAtMost('n log n', {
    sizes: [250, 1000, 4000],
    setup: (size) => parse(makeLines(size)),
  })
})
