import { HotdiffError, type Warning } from '../errors.js'
import type { CompareOptions } from '../measure/options.js'
import type { Workload } from '../measure/workload.js'
import type { Comparison } from '../verdict/result.js'
import { ownFile } from './wiring.js'

const LAUNCHER = /^(node|npx|pnpm|yarn|bunx|exec|-.*)$/
const VITEST = /^vitest(\.mjs|\.cmd|@.*)?$/
const NAMES_SHOWN = 5

/** Whether the command is vitest itself, so that flags can be added to its end. */
export function isVitestCommand(command: string | string[]): boolean {
  if (typeof command === 'string' && /[;&|<>#\n]/.test(command)) return false
  const words = typeof command === 'string' ? command.trim().split(/\s+/) : command
  const program = words.map((word) => word.replace(/^.*[\\/]/, '')).find((word) => !LAUNCHER.test(word))
  return VITEST.test(program ?? '')
}

/** Runs vitest on both sides, and gives a paired verdict for each test or benchmark. */
export async function compareVitest(
  base: Workload,
  head: Workload,
  options: CompareOptions,
): Promise<Comparison[]> {
  if (options.event === 'alloc') {
    throw new HotdiffError(
      'bad-option',
      'Allocations cannot be told apart by test. Use toAllocateAtMost or toMatchProfile({ event: "alloc" }).',
    )
  }
  const { compareSelfTimed } = await import('../measure/self-timed.js')
  const workloads = { base: instrumented(base), head: instrumented(head) }
  const { comparisons, unpaired, tooBrief } = await compareSelfTimed(workloads, {
    ...options,
    name: options.name ?? 'vitest',
  })
  const warnings = [
    ...leftOut('unpaired-tests', 'Only one side has', unpaired),
    ...leftOut('brief-tests', 'Under 5 ms, and so too brief to time:', tooBrief),
  ]
  if (comparisons.length === 0) {
    const reasons = warnings.map(({ message }) => ` ${message}`).join('')
    throw new HotdiffError(
      'nothing-to-compare',
      `vitest ran no test or benchmark that can be compared.${reasons}`,
    )
  }
  comparisons.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
  comparisons[0].warnings.push(...warnings)
  return comparisons
}

/** One file at a time and in a fixed order, so that both sides are at the same test. */
function instrumented(workload: Workload): Workload {
  const { command } = workload
  const text = typeof command === 'string' ? command : command.join(' ')
  const reporter = ownFile('pair-reporter.js')
  const flags = [
    ...(/--(no-)?file-?parallelism/i.test(text) ? [] : ['--no-file-parallelism']),
    ...(/--(no-)?cache\b/.test(text) ? [] : ['--no-cache']),
    '--reporter=default',
  ]
  return {
    ...workload,
    label: workload.label ?? text,
    env: { ...workload.env, HOTDIFF_PAIR_REPORTER: reporter },
    command:
      typeof command === 'string'
        ? `${command} ${flags.join(' ')} "--reporter=${process.platform === 'win32' ? '%HOTDIFF_PAIR_REPORTER%' : '$HOTDIFF_PAIR_REPORTER'}"`
        : [...command, ...flags, `--reporter=${reporter}`],
  }
}

function leftOut(code: string, reason: string, names: string[]): Warning[] {
  if (names.length === 0) return []
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : ''
  const listed = names.slice(0, NAMES_SHOWN).map((name) => `"${name}"`)
  return [{ code, message: `Some tests were left out. ${reason} ${listed.join(', ')}${more}.` }]
}
