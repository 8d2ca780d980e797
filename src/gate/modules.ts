import { existsSync, writeFileSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { serialize } from 'node:v8'
import { codeOf, HotdiffError, messageOf } from '../errors.js'
import { makeScratch } from '../io/scratch.js'
import { measureCommands } from './session/commands.js'
import type { ModuleJob } from '../agent/hosts/module-child.js'
import type { Workload } from '../run/workload/workload.js'
import { packageRoot } from '../package.js'
import type { Comparison } from '../verdict/result.js'
import type { CompareModulesOptions } from './functions.js'

/** Compares an export of two modules, each called in fresh processes. */
export async function compareModules(
  a: string | URL,
  b: string | URL,
  options: CompareModulesOptions,
): Promise<Comparison> {
  const [base, head] = [pathOf(a), pathOf(b)]
  const { export: exported = 'default', args = [], setup } = options
  if (!Array.isArray(args) || !['string', 'undefined'].includes(typeof setup)) {
    throw new HotdiffError('bad-option', 'For modules, args is an array and setup is the name of an export.')
  }
  const job = encode({
    urls: { base: pathToFileURL(base).href, head: pathToFileURL(head).href },
    export: exported,
    setup,
    args,
  })
  const name = options.name ?? `${relative('.', head)} against ${relative('.', base)}`
  const scratch = makeScratch()
  try {
    const jobFile = join(scratch.path, 'job')
    writeFileSync(jobFile, job)
    const command = [
      process.execPath,
      ...loaderFlags(),
      join(packageRoot, 'dist/src/agent/hosts/module-child.js'),
      jobFile,
    ]
    const workload = (path: string): Workload => ({ command, label: relative('.', path) })
    const { results, failures } = await measureCommands(
      { base: workload(base), head: workload(head) },
      { ...options, name, only: [''] },
    ).catch((error: unknown) => {
      if (codeOf(error) !== 'nothing-to-compare') throw error
      throw new HotdiffError(
        'workload-failed',
        `A module of "${name}" ended the process before it was measured.`,
      )
    })
    if (failures.length > 0) throw failures[0]
    return Object.assign(results[0], { name })
  } finally {
    scratch.remove()
  }
}

function pathOf(given: string | URL): string {
  const path = String(given).startsWith('file:') ? fileURLToPath(given) : resolve(String(given))
  if (existsSync(path)) return path
  throw new HotdiffError(
    'not-found',
    `There is no module at ${path}. Give a path from the working directory, or a file URL.`,
  )
}

function encode(job: ModuleJob): Buffer {
  try {
    return serialize(job)
  } catch (error) {
    throw new HotdiffError(
      'bad-option',
      `The args cannot be copied to another process: ${messageOf(error)} Make them in a setup export.`,
    )
  }
}

/** The flags by which this process loads modules, such as `--import tsx`. */
function loaderFlags(): string[] {
  const withValue = /^(--import|--require|-r|--(experimental-)?loader|--conditions|-C)$/
  return process.execArgv.filter(
    (flag, at, all) =>
      withValue.test(flag.split('=')[0]) ||
      withValue.test(all[at - 1] ?? '') ||
      /^--experimental-(strip|transform)-types$/.test(flag),
  )
}
