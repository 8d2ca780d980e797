import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { SAMPLER_NAMES } from '../../../src/profile/samplers.js'
import { SAMPLER_KINDS } from '../../../src/record/samplers/list.js'
import { root } from '../../support/run.js'

test('each sampler is listed under its own name', () => {
  expect(SAMPLER_NAMES.map((name) => SAMPLER_KINDS[name].name)).toEqual(SAMPLER_NAMES)
})

test('the names that users may have stored are still known', () => {
  expect(SAMPLER_NAMES).toEqual(expect.arrayContaining(['perf', 'timer', 'v8']))
})

test.for([
  ['baseline', SAMPLER_NAMES],
  ['results', SAMPLER_NAMES],
  ['config', ['auto', ...SAMPLER_NAMES]],
] as const)('schemas/%s.schema.json lists every sampler', ([schema, names]) => {
  const lists: string[][] = []
  JSON.parse(readFileSync(join(root, `schemas/${schema}.schema.json`), 'utf8'), (key, value) => {
    if (key === 'sampler' && value.enum) lists.push(value.enum)
    return value
  })
  expect(lists).toEqual([names])
})
