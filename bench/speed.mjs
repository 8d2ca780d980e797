// hotdiff's speed beside its peers, in one run. docs/how/speed.md has the method and the figures.
//
//   npm run bench -- [--only overhead,warm,start,size,large,long,scaling] [--pairs N] [--tools PATTERN]
//                    [--seconds N] [--files FOLDER]
import { parseArgs } from 'node:util'
import { large } from './speed/large.mjs'
import { long } from './speed/long.mjs'
import { overhead, size } from './speed/overhead.mjs'
import { scaling } from './speed/scaling.mjs'
import { start, warm } from './speed/start.mjs'

const PARTS = { overhead, warm, start, size, large, long, scaling }
const { values: flags } = parseArgs({
  options: {
    pairs: { type: 'string', default: '12' },
    seconds: { type: 'string', default: '30' },
    tools: { type: 'string', default: '' },
    only: { type: 'string' },
    files: { type: 'string' },
  },
})
const wanted = flags.only?.split(',') ?? Object.keys(PARTS)
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${Object.keys(PARTS).join(', ')}.`)
for (const name of wanted) await PARTS[name](flags)
