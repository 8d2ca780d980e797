import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.js'

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const temporary = (name: string) => mkdtempSync(join(process.env.HOTDIFF_TEST_PACKED!, `${name}-`))

/** The tarball of the tree as it is built now. */
export function tarball() {
  const path = join(process.env.HOTDIFF_TEST_PACKED!, 'hotdiff.tgz')
  if (existsSync(path)) return path
  // npm pack runs `prepack`, which would rebuild dist under other tests. So pack a copy that lacks it.
  const copy = temporary('copy')
  const tops = new Set<string>(manifest.files.map((pattern: string) => pattern.split('/')[0]))
  for (const name of [...tops, 'README.md', 'LICENSE']) {
    if (existsSync(join(root, name))) cpSync(join(root, name), join(copy, name), { recursive: true })
  }
  const scripts = { ...manifest.scripts, prepack: undefined }
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts }, null, 2))
  const name = execFileSync('npm', ['pack', '--silent'], { cwd: copy, encoding: 'utf8' }).trim()
  renameSync(join(copy, name), path)
  return path
}

/** `name@version` of a package as this repository has it, which npm's cache therefore holds. */
export function pinned(name: string) {
  return `${name}@${JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'), 'utf8')).version}`
}

/**
 * A new ESM project outside the checkout, with the tarball and `packages` installed and no install script
 * run. It lasts for the whole test run, so `beforeAll` may make it.
 */
export async function installPacked(packages: string[] = []) {
  const project = temporary('project')
  writeFileSync(join(project, 'package.json'), '{ "name": "project", "private": true, "type": "module" }\n')
  const flags = ['--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund']
  const { code, stderr } = await run(['npm', 'install', ...flags, tarball(), ...packages], { cwd: project })
  if (code !== 0) throw new Error(`npm install failed:\n${stderr}`)
  return project
}
