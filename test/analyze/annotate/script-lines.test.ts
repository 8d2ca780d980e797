import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { annotate } from '../../../src/analyze/annotate/annotate.js'
import { readProfile } from '../../../src/formats/read.js'
import { folder, hotdiff } from '../../support/run.js'

const SCRIPT = `function work(n) {
  let sum = 0
  for (let i = 0; i < n; i++) {
    sum += 1
    sum = (((((sum / 1.1 + i) / 1.2 + i) / 1.3 + i) / 1.4 + i) / 1.5 + i) / 1.6 / 1.7 / 1.8 / 1.9
  }
  return sum
}
for (let i = 0; i < 100; i++) globalThis.kept = work(2e5)
`

test('finds the hot line of a recorded JS function, and notices an edit', async () => {
  const cwd = folder({ 'app.js': SCRIPT })
  await hotdiff(['record', '--', process.execPath, '--no-turbo-inlining', 'app.js'], { cwd })
  const profile = await readProfile(join(cwd, 'hotdiff.data'))
  const hottest = async () => {
    const { functions, warnings } = await annotate(profile, { symbol: 'work', cwd })
    return { ...functions[0].lines.toSorted((a, b) => b.self - a.self)[0], warnings }
  }
  expect(await hottest()).toMatchObject({ line: 5, text: expect.stringContaining('/ 1.9') })
  appendFileSync(join(cwd, 'app.js'), '// edited\n')
  const after = await hottest()
  expect(after.text).toBeUndefined()
  expect(after.warnings.at(-1)!.message).toContain('app.js has changed')
})
