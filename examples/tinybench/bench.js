import { withHotdiff } from 'hotdiff/tinybench'
import { Bench } from 'tinybench'
import { makeLines, summarize } from './orders.js'

const lines = makeLines(20_000)
const bench = withHotdiff(new Bench())
bench.add('summarize', () => summarize(lines))

await bench.run()
console.table(bench.table())
