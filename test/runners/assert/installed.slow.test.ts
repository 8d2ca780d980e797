import { beforeAll, test } from 'vitest'
import { copyExample, expectBaselineCycle } from '../../support/example.js'
import { installPacked, pinned } from '../../support/packed.js'

let installation
beforeAll(async () => void (installation = await installPacked([pinned('tinybench')])))

test.for([
  { name: 'node-test', args: ['--test'], only: ['--test-name-pattern=no slower'] },
  { name: 'tinybench', args: ['bench.js'], only: [] },
])('the $name example stores a baseline, fails naming a slower function, and updates', ({ name, ...how }) =>
  expectBaselineCycle(copyExample(name, installation), { ...how, env: { HOTDIFF_UPDATE: '1' } }),
)
