import { HotdiffError } from '../errors.js'
import { CONTROLS, type Controls } from '../plan/selection.js'
import type { CompareOptions } from '../run/options.js'
import type { Comparison } from '../verdict/result.js'

export interface CompareFunctionsOptions<Input = unknown> extends Omit<
  CompareOptions,
  'schedule' | 'timeout' | 'jobs' | 'whole' | 'pattern' | 'runOnce' | 'failOn' | 'service' | keyof Controls
> {
  /** Runs before each call of either function, untimed. What it returns is the call's argument. */
  setup?: () => Input | Promise<Input>
}

export interface CompareModulesOptions extends Omit<
  CompareOptions,
  'whole' | 'pattern' | 'runOnce' | 'service' | keyof Controls
> {
  /** The function to call in both modules. Default: the default export. */
  export?: string
  /** The function's arguments. They are copied to each process, as by `structuredClone`. */
  args?: unknown[]
  /** The name of an export that is called with `args` before each call, untimed. Its result is the call's argument. */
  setup?: string
}

/** Reports whether function `b` is slower than function `a`, by calling them in turn in this process. */
export function compare<Input = undefined>(
  a: (input: Input) => unknown,
  b: (input: Input) => unknown,
  options?: CompareFunctionsOptions<Input>,
): Promise<Comparison>
/** Reports whether an export of module `b` is slower than the same export of module `a`, using fresh processes. */
export function compare(
  a: string | URL,
  b: string | URL,
  options?: CompareModulesOptions,
): Promise<Comparison>
export async function compare(
  a: unknown,
  b: unknown,
  options: CompareFunctionsOptions | CompareModulesOptions = {},
): Promise<Comparison> {
  const given = (key: string): boolean => (options as Record<string, unknown>)[key] !== undefined
  const forCommands = [
    'whole',
    'pattern',
    'runOnce',
    'service',
    'input',
    'shell',
    'prepare',
    'cleanup',
    ...CONTROLS,
  ].find(given)
  if (forCommands) throw new HotdiffError('bad-option', `The ${forCommands} option is for compareCommands().`)
  if (isPath(a) && isPath(b)) {
    return (await import('./modules.js')).compareModules(a, b, options as CompareModulesOptions)
  }
  const { setup } = options
  if (typeof a !== 'function' || typeof b !== 'function') {
    throw new HotdiffError(
      'bad-workload',
      'compare() takes two functions, as in () => parse(text), or two module paths.',
    )
  }
  const foreign = ['export', 'args', 'schedule', 'timeout', 'jobs', 'failOn'].find(given)
  if (foreign)
    throw new HotdiffError('bad-option', `The ${foreign} option is for module paths, not functions.`)
  if (setup !== undefined && typeof setup !== 'function') {
    throw new HotdiffError('bad-option', 'The setup option must be a function when functions are compared.')
  }
  const [{ compareInProcess }, { inTurn }] = await Promise.all([
    import('./session/functions.js'),
    import('../agent/calls/turns.js'),
  ])
  return inTurn(() =>
    compareInProcess({ fn: a as () => unknown, setup }, { fn: b as () => unknown, setup }, options),
  )
}

function isPath(value: unknown): value is string | URL {
  return typeof value === 'string' || value instanceof URL
}
