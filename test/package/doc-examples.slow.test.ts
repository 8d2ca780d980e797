import { chmodSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { pages, read } from '../support/pages.js'
import { repo } from '../support/repo.js'
import { cli, folder, root, run } from '../support/run.js'

/** The blocks marked `sh run` or `js run`, with `exit=N` for those that are meant to fail. */
function examplesOf(page) {
  const blocks = read(page).matchAll(/^```(sh|js) run(?: exit=(\d+))?\n(.*?)^```/gms)
  return [...blocks].map(([, language, exit = 0, code]) => ({ language, exit: Number(exit), code }))
}

const SCRIPTS = { bench: 'node bench.js', test: 'node --test app.test.js', start: 'node app.js' }
const APP = `import { createServer } from 'node:http'
createServer((_, response) => response.end('ok')).listen(process.env.PORT)`
const APP_TEST = `import assert from 'node:assert'
import { test } from 'node:test'
test('joins a row', () => assert.equal([1, 2].join(), '1,2'))`

/** The demo project as a git repository with an edited working tree, and hotdiff installed. */
function project() {
  const source = 'examples/demo/project'
  const files = Object.fromEntries(
    readdirSync(join(root, source)).map((name) => [name, read(`${source}/${name}`)]),
  )
  files['bench.js'] = files['bench.js'].replace('ROUNDS = 24', 'ROUNDS = 12')
  // The examples compare unchanged code, which at the usual threshold takes long on a busy machine.
  const config = {
    'hotdiff.config.json': '{ "threshold": "100%" }',
    // The demo's own script needs files that the demo adds.
    'package.json': JSON.stringify({ ...JSON.parse(files['package.json']), scripts: SCRIPTS }),
    'app.js': APP,
    'app.test.js': APP_TEST,
  }
  const { path: cwd, env: cache } = repo({ ...files, ...config, '.gitignore': 'node_modules\n' })
  writeFileSync(join(cwd, 'bench.js'), `${files['bench.js']}// An edit that changes nothing.\n`)
  const outside = folder({ hotdiff: `#!/bin/sh\nexec "${process.execPath}" "${cli}" "$@"\n` })
  chmodSync(join(outside, 'hotdiff'), 0o755)
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true })
  symlinkSync(root, join(cwd, 'node_modules/hotdiff'))
  symlinkSync(join(outside, 'hotdiff'), join(cwd, 'node_modules/.bin/hotdiff'))
  const env = {
    PATH: `${outside}:${process.env.PATH}`,
    HOME: outside,
    XDG_CONFIG_HOME: outside,
    ...cache,
  }
  return { cwd, env }
}

test.for(pages.filter((page) => examplesOf(page).length > 0))(
  'the examples of %s run',
  { timeout: 300_000 },
  async (page) => {
    const options = project()
    for (const { language, exit, code } of examplesOf(page)) {
      writeFileSync(join(options.cwd, 'example.mjs'), code)
      const { code: actual, stderr } = await run(
        language === 'sh' ? ['bash', '-ec', code] : [process.execPath, 'example.mjs'],
        options,
      )
      expect(actual, `${code}\n${stderr}`).toBe(exit)
    }
  },
)
