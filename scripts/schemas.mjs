// Checks that the JSON schemas name the same metrics and samplers as the code. With --update, rewrites those lists.
import { readFileSync, writeFileSync } from 'node:fs'
import { findNodeAtLocation, getNodeValue, parseTree } from 'jsonc-parser'
import { GATES } from '../build/src/model/metric.js'
import { SAMPLER_NAMES } from '../build/src/profile/samplers.js'

const MEASURE_NAMES = GATES.filter((name) => name !== 'time')

const LISTS = [
  ['baseline', 'properties.sampler', SAMPLER_NAMES],
  ['config', 'definitions.sampler', ['auto', ...SAMPLER_NAMES]],
  ['config', 'definitions.failOn.items', GATES],
  ['history', 'properties.results.items.properties.measures.items.properties.metric', MEASURE_NAMES],
  ['results', 'definitions.comparison.properties.sampler', SAMPLER_NAMES],
  ['results', 'definitions.measure.properties.metric', MEASURE_NAMES],
]

for (const [schema, path, names] of LISTS) {
  const name = `schemas/${schema}.schema.json`
  const file = new URL(`../${name}`, import.meta.url)
  const text = readFileSync(file, 'utf8')
  const node = findNodeAtLocation(parseTree(text), [...path.split('.'), 'enum'])
  if (getNodeValue(node).join() === names.join()) continue
  if (process.argv.includes('--update')) {
    const list = `[${names.map((each) => JSON.stringify(each)).join(', ')}]`
    writeFileSync(file, text.slice(0, node.offset) + list + text.slice(node.offset + node.length))
  } else {
    console.error(`${path} in ${name} should list ${names.join(', ')}. Run "npm run api".`)
    process.exitCode = 1
  }
}
