const { makeLines, parse, summarize } = require('./orders.js')

const lines = makeLines(20_000)

test('summarize is no slower than it was', async () => {
  await expect(() => summarize(lines)).toMatchProfile()
})

test('parsing is frugal', async () => {
  await expect(() => parse(lines)).toAllocateAtMost('4 MB')
})
