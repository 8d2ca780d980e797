// Compares two copies of one benchmark in this process, of which the second does more work.
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { compare } from '../../dist/src/index.js'

const [set, name, percent] = process.argv.slice(2)
const require = createRequire(resolve('work.cjs'))

function copy(added) {
  for (const path of Object.keys(require.cache)) delete require.cache[path]
  require('./work.cjs')
  require.cache[require.resolve('./work.cjs')].exports += added
  return require(`./${set}.cjs`)[name]
}

const began = performance.now()
const { verdict, ratio, interval, pairs } = await compare(copy(0), copy(Number(percent)))
console.log(JSON.stringify({ verdict, ratio, interval, pairs, seconds: (performance.now() - began) / 1000 }))
