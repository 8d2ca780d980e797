import { HotdiffError } from '../../../errors.js'
import { MILLISECOND } from '../../../io/clock.js'
import { printable } from '../../../io/printable.js'
import { amount, percent } from '../../../io/quantities.js'
import { requireFunction } from '../../../agent/calls/caller.js'
import { canStopInlining, withoutInlining } from '../../../agent/calls/recompile.js'
import { NO_STACK, type Frame, type Profile } from '../../../profile/model.js'
import { Origin, originsOf, stacksWith } from '../../../profile/origin.js'
import { stackCosts } from '../../../profile/stacks.js'
import { Functions } from '../../../run/functions.js'
import { costInterval, shareInterval } from '../../../verdict/stored/share-interval.js'
import { heaviestFunctions } from '../failure-text.js'
import { parseLimit, type Limit } from '../limits.js'
import type { SpendOptions } from '../options.js'
import type { Outcome, Settings } from '../outcome.js'

const FEWEST_SAMPLES = 50

/** Checks a limit on the cost of a function, file or package, in a given profile or by calling a function. */
export async function spend(received: unknown, settings: Settings & SpendOptions): Promise<Outcome> {
  const target = targetOf(settings.in)
  const [atMost, atLeast] = (['atMost', 'atLeast'] as const).map((name) =>
    settings[name] === undefined ? undefined : parseLimit(name, settings[name]),
  )
  if (!atMost && !atLeast)
    throw new HotdiffError('bad-option', "Give atMost or atLeast, such as atMost: '30%'.")
  const judge = (profile: Profile): Outcome => judgeSpending(profile, target, { atMost, atLeast }, settings)
  if (isProfile(received)) return judge(received)

  requireFunction(received, 'The value under test')
  const functions = new Functions([{ fn: received, setup: settings.setup }], settings.signal)
  const time = settings.budget * MILLISECOND
  // If inlining cannot be turned off, V8's profiler attributes inlined code better than the other samplers.
  const sampler = settings.sampler ?? (canStopInlining || settings.event === 'wall' ? 'auto' : 'v8')
  const sample = async (share: number): Promise<Profile> =>
    (await functions.read({ each: share * time, sampling: { ...settings, sampler } }))[0][0].profile!

  return withoutInlining(async () => {
    await functions.warmUp(0.1 * time)
    const first = await sample(0.17)
    if (first.frames.some(target) && stackCosts(first).totalCount >= FEWEST_SAMPLES) {
      const outcome = judge(first)
      if (outcome.pass) return outcome
    }
    return judge(await sample(0.33))
  })
}

export function isProfile(value: unknown): value is Profile {
  return typeof value === 'object' && value !== null && 'frames' in value && 'samples' in value
}

function targetOf(wanted: unknown): (frame: Frame) => boolean {
  if (typeof wanted === 'string' && wanted !== '') {
    const path = `/${wanted.replaceAll('\\', '/').replace(/^\.?\/|\/$/g, '')}/`
    return ({ symbol, dso, file }) =>
      symbol === wanted ||
      symbol.endsWith(`.${wanted}`) ||
      [dso, file].some((name) => `/${name}/`.includes(path))
  }
  // A test runner's sandbox has a RegExp class of its own.
  if (Object.prototype.toString.call(wanted) !== '[object RegExp]') {
    throw new HotdiffError(
      'bad-option',
      "Say where the cost is spent, such as in: 'parseRow' or in: 'src/parse.ts'.",
    )
  }
  return ({ symbol, dso, file }) => [symbol, file ?? dso].some((name) => name.search(wanted as RegExp) >= 0)
}

function judgeSpending(
  profile: Profile,
  target: (frame: Frame) => boolean,
  { atMost, atLeast }: { atMost?: Limit; atLeast?: Limit },
  options: SpendOptions,
): Outcome {
  const { period, totalPeriod, totalCount } = stackCosts(profile)
  const where = printable(typeof options.in === 'string' ? `"${options.in}"` : String(options.in))
  if (totalCount < FEWEST_SAMPLES) {
    throw new HotdiffError(
      'too-few-samples',
      `The profile has ${totalCount} samples, and a budget needs ${FEWEST_SAMPLES}. Measure for longer; if the work mostly waits, use the wall event.`,
    )
  }
  if (!options.allowMissing && !profile.frames.some(target)) {
    throw new HotdiffError(
      'no-match',
      `No sampled function, file or package matches ${where}. Check the spelling, or set allowMissing if it should not run at all.\n\n${heaviestFunctions(profile)}`,
    )
  }

  const counted = options.self ? stacksEndingIn(profile, target) : stacksWith(profile, target)
  const spent = period.reduce((sum, own, stack) => sum + own * counted[stack], 0) / totalPeriod
  const [low, high] = shareInterval(spent, totalCount)
  const perCall = totalPeriod / (profile.info.operations ?? 1)
  const costs = costInterval(spent, totalCount, perCall, profile.unit === 'nanoseconds')
  const rangeFor = ({ unit }: Limit): [number, number] => {
    if (unit === 'share' || unit === profile.unit) return unit === 'share' ? [low, high] : costs
    throw new HotdiffError('bad-option', `The limit is in ${unit}, but the profile is in ${profile.unit}.`)
  }
  const show = ({ value, unit }: Limit): string => (unit === 'share' ? percent(value) : amount(value, unit))
  const cost = (value: number): string => amount(value, profile.unit)
  const limits = [atLeast && `at least ${show(atLeast)}`, atMost && `at most ${show(atMost)}`].filter(Boolean)
  return {
    pass:
      !(atMost && rangeFor(atMost)[0] > atMost.value) && !(atLeast && rangeFor(atLeast)[1] < atLeast.value),
    expectation: `${limits.join(' and ')} to be spent in ${where}${options.self ? ' itself' : ''}`,
    details: `It took ${percent(spent)} (${percent(low)} to ${percent(high)}), or ${cost(spent * perCall)} for each call (${costs.map(cost).join(' to ')}). The ranges allow for sampling and for the usual spread between processes.\n\n${heaviestFunctions(profile)}`,
    warnings: profile.warnings,
    profile,
  }
}

/** For each stack, whether it ends in the target, or in built-ins that the target called. */
function stacksEndingIn(profile: Profile, target: (frame: Frame) => boolean): Uint8Array {
  const { parent, frame } = profile.stacks
  const origins = originsOf(profile)
  const matches = profile.frames.map(target)
  const marks = new Uint8Array(frame.length)
  frame.forEach((id, stack) => {
    const inherited = origins[id] === Origin.system && parent[stack] !== NO_STACK && marks[parent[stack]]
    marks[stack] = matches[id] || inherited ? 1 : 0
  })
  return marks
}
