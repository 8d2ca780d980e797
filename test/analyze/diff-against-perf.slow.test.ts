import { expect, test } from 'vitest'
import { expectSame, ours, perf, recorded, rowsOf, SEPARATOR } from './perf-oracle.js'

function files(context) {
  const flags = '-e cpu-clock:u -g'
  return [recorded(context, 'perf.data.old', flags), recorded(context, 'perf.data', flags, 900_000)]
}

async function both(context, flags: string, names = files(context)) {
  const args = ['diff', '-t', SEPARATOR, '-p', ...flags.split(' '), ...names]
  return [await ours(args), perf(context, args)]
}

/** With a separator, perf leaves a weighted difference of zero blank, and writes 0 for a missing share or period. */
const zeroes = (text: string, numbers: number) =>
  new Map(Array.from(rowsOf(text, numbers), ([name, values]) => [name, values.map((value) => value || 0)]))

test.for([
  '-c delta',
  '-c delta-abs',
  '-c ratio',
  '-c wdiff:2,3',
  '-b -d callers,libc.so.6 --percentage relative -c ratio',
  '-s comm,dso',
  '-s comm,symbol -C helper,other',
  '-S leaf,parse',
  '-S leaf,parse --percentage relative',
  '--time 0%-50%',
])('diff %s gives perf’s numbers', async (flags, context) => {
  const [actual, expected] = await both(context, flags)
  expectSame(zeroes(actual, 4), zeroes(expected, 4))
})

test.for([0, 1, 2])('three files under -o %i come in perf’s order', async (order, context) => {
  const names = [...files(context), recorded(context, 'third.data', '-e cpu-clock:u', 200_000)]
  const [actual, expected] = (await both(context, `-c ratio -o ${order} -S leaf,parse,walk`, names)).map(
    (text) => zeroes(text, 6),
  )
  expectSame(actual, expected)
  const column = (rows: Map<string, number[]>) => Array.from(rows.values(), (values) => values[2 * order])
  expect(column(actual)).toEqual(column(expected))
})

test('the default pair, and the formula, are perf’s', async (context) => {
  files(context)
  const args = ['diff', '-F', '-c', 'wdiff:2,3', '-S', 'leaf,walk']
  const formulas = (text: string) => text.match(/\(\d+ \* 3\) - \(\d+ \* 2\)/g)!.sort()
  expect(formulas(await ours(args))).toEqual(formulas(perf(context, args)))
})
