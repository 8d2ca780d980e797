import { withHotdiff } from 'hotdiff/tinybench'
import { Bench } from 'tinybench'
import { makeLines, summarize } from './orders.js'

const lines = makeLines(5000)
const bench = withHotdiff(new Bench({ time: 200 }))
bench.add('summarize', () => summarize(lines))

await bench.run()
console.table(bench.table())
