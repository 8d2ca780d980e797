import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { needShared } from '../support/needs.js'
import { expectSame, home, ours, perf, recorded, rowsOf, SEPARATOR, UNNAMED } from './perf-oracle.js'

async function both(context, flags: string | string[], file = recorded(context, 'a.data')) {
  const args = [
    'report',
    '-i',
    file,
    '--stdio',
    '--no-inline',
    ...(Array.isArray(flags) ? flags : flags.split(' ')),
  ]
  return [await ours(args), perf(context, args)]
}

async function expectTable(context, flags: string, numbers = 3, file?: string) {
  const [actual, expected] = await both(
    context,
    `-g none -n --show-total-period -t ${SEPARATOR} ${flags}`,
    file,
  )
  expectSame(rowsOf(actual, numbers), rowsOf(expected, numbers))
}

// perf merges rows before it filters them, so a filter's key is always among the sort keys here.
test.for([
  '',
  '-s comm',
  '-s pid,dso',
  '-s cpu,sym',
  '-s srcfile',
  '-s time,comm --time-quantum 10ms',
  '-s sym -p ^(walk|parse|print)$',
  '-s sym -p ^walk$ -x',
  '-s comm,sym -c helper,other',
  '-s comm,sym -c helper,other --percentage relative',
  '-s sym -S leaf,parse',
  '-s sym -S leaf,parse --percentage relative',
  '-s comm,dso,sym -d callers,libc.so.6',
  '-s comm,sym --symbol-filter ar',
  '-s sym -U',
  '-s sym --percent-limit 5',
  '-s sym --time 20%/5',
  '-s sym --time 25%/1,25%/4',
  '-s sym --time 0%-10%,30%-70%',
])('own costs are perf’s under "%s"', (flags, context) =>
  expectTable(context, `--no-children ${flags}`.trim()),
)

test.for([
  '',
  '-s sym',
  '-s dso',
  '-s pid,sym',
  '-s sym -p ^(walk|parse)$',
  '-s comm,sym -c helper,other',
  '-s sym --time 50%/2',
])('children are perf’s under "%s"', (flags, context) =>
  expectTable(context, `--children ${flags}`.trim(), 4),
)

test('threads, CPUs, times and lists in files select what perf selects', async (context) => {
  const lines = perf(context, ['script', '-i', recorded(context, 'a.data'), '-F', 'pid,tid,cpu,time'])
    .trim()
    .split('\n')
  const [pid, tid, cpu, from] = lines[lines.length >> 2].match(/[\d.]+/g)!
  const until = lines[lines.length >> 1].match(/[\d.]+/g)![3]
  writeFileSync(join(home, 'list'), 'leaf\nwalk\n')
  for (const flags of [
    `--pid ${pid},1`,
    `--tid ${tid},1`,
    `-C ${Number(cpu)}`,
    `--time ${from},${until}`,
    '-S file://list',
  ])
    await expectTable(context, `--no-children -s pid,sym ${flags}`)
})

test('source lines and chosen fields are perf’s', async (context) => {
  const [actual, expected] = await both(
    context,
    `-g none --no-children -F period,overhead,srcline -t ${SEPARATOR}`,
  )
  const own = (text: string) => rowsOf(text.replace(/^(?!.*callers\.c:).*$/gm, ''), 2)
  expectSame(own(actual), own(expected))
})

test('the kernel’s functions, callers and share are perf’s', async (context) => {
  const file = recorded(context, 'kernel.data', '-e cpu-clock -g')
  await expectTable(context, '--children', 4, file)
  await expectTable(context, '--no-children -s comm --show-cpu-utilization', 5, file)
  const [actual, expected] = await both(context, '-s sym --children -g folded,0.5,caller', file)
  expectSame(chainsOf(actual), chainsOf(expected))
  const args = ['report', '-i', file, '--mmaps']
  const maps = (text: string) => [...new Set(words(text, / r-xp /))]
  expect(maps(await ours(args))).toEqual(maps(perf(context, args)))
})

/** Each line of a graph under the names of the row and branches above it, so that ties may come in any order. */
function branchesOf(text: string) {
  const found = new Map<string, number[]>()
  let open: { column: number; name: string }[] = []
  for (const line of text.split('\n')) {
    const row = /^ +[\d.]+%.* \[[.k]\] (\S+)/.exec(line)
    const [, margin, value, name] = /^([ |]*)(?:--([\d.]+)%?--|---)?([^ |#].*)$/.exec(line) ?? []
    if (row) open = [{ column: -1, name: row[1] }]
    else if (name) {
      const column = margin.length + (value ? 0 : 1)
      if (value) open = open.filter((each) => each.column < column)
      open.push({ column: value ? column : open.at(-1)!.column, name: name.trim() })
      const path = open.map((each) => each.name).join(';')
      if (!UNNAMED.test(path)) found.set(path, [Number(value ?? 0)])
    }
  }
  return found
}

function chainsOf(text: string) {
  const found = new Map<string, number[]>()
  for (const block of text
    .replace(/^#.*\n/gm, '')
    .split(/^ +[\d. %]+ \[[.k]\] /m)
    .slice(1)) {
    const [row, ...rest] = block.trim().split(/\s+(?=[\d.]+%?\s)/)
    for (const chain of rest) {
      const [value, ...calls] = chain.split(/[\s;]+/)
      if (!UNNAMED.test(row + chain)) found.set(`${row}: ${calls}`, [parseFloat(value)])
    }
  }
  return found
}

test.for([
  '--no-children -g graph,0.5,callee',
  '--no-children -g graph,2,caller,count',
  '--no-children -g fractal,5,callee -S leaf,walk',
  '--children -g graph,0.5,caller',
  '--children -g graph,0.5,callee,period',
])('call graphs are perf’s under %s', async (flags, context) => {
  const [actual, expected] = await both(context, `-s dso,sym ${flags}`)
  expectSame(branchesOf(actual), branchesOf(expected))
})

test.for([
  '--no-children -g folded,0.5,callee',
  '--no-children -g folded,0,caller,period',
  '--no-children -g flat,1,callee,count',
  '--no-children -g folded -G',
  '--no-children -g folded --max-stack 2',
  '--no-children -g folded --ignore-callees ^walk$',
  '--children -g folded,0.5,caller',
  '--children -g folded,0.5,callee,count',
])('call chains are perf’s under %s', async (flags, context) => {
  const [actual, expected] = await both(context, `-s sym ${flags}`)
  expectSame(chainsOf(actual), chainsOf(expected))
})

const words = (text: string, pattern: RegExp) =>
  text
    .split('\n')
    .filter((line) => pattern.test(line) && !UNNAMED.test(line))
    .map((line) => line.trim().replace(/\s+/g, ' '))
    .sort()

test.for([
  ['--hierarchy -g none', /^ +[\d.]+%/],
  ['--stats', /events:/],
  ['--tasks', /\|/],
  ['--header-only', /^# (hostname|os release|arch|nrcpus online|time of first sample) /],
] as const)('%s prints perf’s lines', async ([flags, pattern], context) => {
  const args = ['report', '-i', recorded(context, 'a.data'), ...flags.split(' ')]
  const expected = words(perf(context, args), pattern)
  expect(expected.length).toBeGreaterThan(1)
  expect(words(await ours(args), pattern)).toEqual(expected)
})

test('counts by thread are perf’s', async (context) => {
  const counts = (text: string) => words(text.replace(/ +cpu-clock\S*$/gm, ''), /^ +\d+ +\d+ +\d+$/)
  const [actual, expected] = await both(context, '-T -g none')
  expect(counts(expected)).not.toEqual([])
  expect(counts(actual)).toEqual(counts(expected))
})

test('a group’s events stand side by side', async (context) => {
  const file = recorded(context, 'group.data', '-e {cpu-clock,page-faults}:u')
  const [actual, expected] = await both(context, '--group -s sym --show-total-period', file)
  expect(words(actual, /^ +[\d.]+%/)).toEqual(words(expected, /^ +[\d.]+%/))
})

test.for([
  ['arm64-branch-hw-index-5.15.data', '-b -s comm,dso_from,dso_to,mispredict'],
  ['mem-weight-struct-5.17.data', '--mem-mode -s mem,snoop,tlb,locked,blocked,local_weight'],
  ['mem-weight-struct-5.17.data', '-s comm,weight'],
])('%s under %s is perf’s', async ([file, flags], context) => {
  const [actual, expected] = await both(
    context,
    `-f --no-group -n -t ${SEPARATOR} ${flags}`,
    needShared(context, `perf-data/${file}`),
  )
  // perf 6.1 says "L1 or L1" when the old and the new field agree.
  expectSame(rowsOf(actual, 2), rowsOf(expected.replace(/(\S+) or \1 /g, '$1 '), 2))
})
