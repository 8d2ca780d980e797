import { symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { modulesWith } from './packages.js'
import { repo, type Files } from './repo.js'
import { hotdiff } from './run.js'

/**
 * A repository whose `npm test` runs `script`. `compare` runs one pair after a short warm-up, unless its flags say
 * otherwise. It starts the script through npm only if there are packages, whose programs npm puts on the PATH.
 */
export async function suiteRepo(
  script: string,
  files: Files,
  packages: string[] = [],
  node = process.execPath,
) {
  const manifest = JSON.stringify({ scripts: { test: script } })
  const made = repo({ '.gitignore': 'node_modules\n.nyc_output', 'package.json': manifest, ...files })
  made.write({ 'node_modules/.keep': '' })
  // The checkouts find the packages above them, which saves copying those twice.
  if (packages.length > 0)
    symlinkSync(await modulesWith(...packages), join(made.env.HOTDIFF_CACHE_DIR, 'node_modules'))
  const unset = Object.keys(process.env).filter((name) => /^(CI$|GITHUB_|VITEST|NODE_ENV|npm_)/.test(name))
  const env = {
    ...Object.fromEntries(unset.map((name) => [name, undefined])),
    ...made.env,
    PATH: `${dirname(node)}:${process.env.PATH}`,
  }
  async function compare(...flags: string[]) {
    const args = [
      'compare',
      'main',
      '--no-install',
      '--budget',
      '1ms',
      '--warmup',
      '10ms',
      '--jobs',
      '1',
      '--format',
      'json',
      ...flags,
    ]
    const command = packages.length > 0 ? ['npm', 'test'] : [script]
    const { code, stdout, stderr } = await hotdiff([...args, '--', ...command], { cwd: made.path, env })
    const answer = JSON.parse(stdout || '{"results":[]}')
    const measured = answer.results.filter(({ basis }) => basis === 'measured')
    const byName = (all, field) => Object.fromEntries((all ?? []).map((each) => [each.name, each[field]]))
    const ratios = byName(measured, 'ratio')
    return {
      ...answer,
      code,
      stderr,
      measured,
      ratios,
      codes: byName(answer.leftOut, 'reason'),
      reasons: byName(answer.leftOut, 'message'),
    }
  }
  return { ...made, env, compare }
}
