import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { fixed } from '../../src/io/quantities.js'

test.for([1, 2, 6])('%i decimals are rounded as printf rounds them', (decimals, context) => {
  context.skip(process.platform === 'win32', 'There is no printf.')
  // Binary fractions, since printf reads its arguments at a higher precision.
  const values = Array.from({ length: 1024 }, (_, at) => (at - 300) / 256)
  const printed = execFileSync('printf', [`%.${decimals}f `, ...values.map(String)], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  })
  expect(values.map((value) => fixed(value, decimals))).toEqual(printed.trim().split(' '))
})
