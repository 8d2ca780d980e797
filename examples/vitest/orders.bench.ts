// A vitest 4 benchmark file, with nothing of hotdiff's in it.
import { bench } from 'vitest'
import { makeLines, summarize } from './src/orders.js'

const lines = makeLines(5000)

bench('summarize', () => {
  summarize(lines)
})
