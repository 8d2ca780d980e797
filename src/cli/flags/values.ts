import { InvalidArgumentError, Option, type Command } from 'commander'
import { SAMPLERS } from '../../record/options.js'

const NUMBER = String.raw`(\d+(?:\.\d+)?|\.\d+)`

export function parsePositive(text: string): number {
  if (new RegExp(`^${NUMBER}$`).test(text) && Number(text) > 0) return Number(text)
  throw new InvalidArgumentError('Give a number above zero.')
}

export function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number above zero.')
}

/**
 * `5%`, `0.05` and `5` all mean five percent. A bare number from 1 up is a percentage, as no setting needs such a
 * fraction.
 */
export function parseFraction(text: string): number {
  const match = new RegExp(`^${NUMBER}(%?)$`).exec(text)
  if (!match) throw new InvalidArgumentError('Give a percentage such as 5%.')
  const value = Number(match[1])
  return match[2] || value >= 1 ? value / 100 : value
}

/** Parses `pattern=10%` and adds it to the earlier values. The pattern may contain `=`. */
export function appendSize(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [, pattern, size] = /^(.+)=\s*\+?([^=]+)$/s.exec(text) ?? []
  if (!pattern) throw new InvalidArgumentError("Give a name or a pattern and a size, such as 'parse=10%'.")
  return { ...earlier, [pattern]: parseFraction(size) }
}

/** Returns milliseconds. A bare number means seconds. */
export function parseDuration(text: string): number {
  const match = new RegExp(`^${NUMBER}(ms|s|m|h)?$`).exec(text)
  if (!match || Number(match[1]) === 0)
    throw new InvalidArgumentError('Give a time such as 30s, 500ms or 2m.')
  return Number(match[1]) * { ms: 1, s: 1000, m: 60_000, h: 3_600_000 }[match[2] ?? 's']!
}

export function warmupOption(): Option {
  const help = 'how long to run a benchmark before measuring it (default: until its cost is steady)'
  return new Option('--warmup <time>', help).argParser((text) =>
    /^0+(ms|s)?$/.test(text) ? 0 : parseDuration(text),
  )
}

/** The flags that parse into `SamplingOptions`. */
export function addSamplingFlags(command: Command): Command {
  return command
    .addOption(new Option('--sampler <name>', 'how to sample (default: auto)').choices(SAMPLERS))
    .option('-e, --event <name>', 'what to measure: cpu (default), wall, alloc, cycles or instructions')
    .option('-F, --frequency <hz>', 'samples per second (default: 1000)', parsePositive)
}
