import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { root, run } from '../support/run.js'

test('the public types are those in api/', async () => {
  expect(await run([process.execPath, join(root, 'scripts/api.mjs')])).toMatchObject({ code: 0, stderr: '' })
})

test('the schemas list the same metrics and samplers as the code', async () => {
  expect(await run([process.execPath, join(root, 'scripts/schemas.mjs')])).toMatchObject({
    code: 0,
    stderr: '',
  })
})

test.for(['hotdiff', 'assert', 'remote', 'tinybench', 'vitest'])(
  '%s exports what its types say, and no more',
  async (name) => {
    const report = readFileSync(join(root, `api/${name}.api.md`), 'utf8')
    const promised = [...report.matchAll(/^(?:export (?:function|class|const)|function) ([a-z]+)/gim)].map(
      ([, each]) => each,
    )
    const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
    const entry = pathToFileURL(join(root, exports[name === 'hotdiff' ? '.' : `./${name}`].default))
    const { stdout } = await run([
      process.execPath,
      '-e',
      `import('${entry}').then((api) => console.log(Object.keys(api).join()))`,
    ])
    expect(new Set(stdout.trim().split(','))).toEqual(new Set(promised))
  },
)
