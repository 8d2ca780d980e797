const { makeLines, parse, summarize } = require('./orders.js')

const lines = makeLines(2000)

test('summarize is no slower than it was', async () => {
  await expect(() => summarize(lines)).toMatchProfile()
})

test('parsing is frugal', async () => {
  await expect(() => parse(lines)).toAllocateAtMost('1 MB')
})
