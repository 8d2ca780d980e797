import { test } from 'node:test'
import { assertAllocatesAtMost, assertMatchesProfile } from 'hotdiff/assert'
import { makeLines, parse, summarize } from './orders.js'

const lines = makeLines(5000)

test('summarize is no slower than it was', () => assertMatchesProfile(() => summarize(lines), 'summarize'))

test('parsing is frugal', () => assertAllocatesAtMost(() => parse(lines), '1 MB'))
