import { join } from 'node:path'
import { HotdiffError } from '../../errors.js'
import { attrOf, type Attr } from './attr.js'
import { numberList, systemNames, systemText } from './system.js'

export const PMU_FOLDER = '/sys/bus/event_source/devices'
const CONFIGS = ['config', 'config1', 'config2']

export type Terms = [name: string, value: string | undefined][]

export function badEvent(event: string, problem: string): HotdiffError {
  return new HotdiffError('bad-option', `Cannot use the event "${event}": ${problem}.`)
}

export function termsOf(text: string): Terms {
  return text
    .split(',')
    .filter(Boolean)
    .map((term) => {
      const [name, ...value] = term.trim().split('=')
      return [name, value.length > 0 ? value.join('=') : undefined]
    })
}

/** Parses a decimal, hexadecimal or octal number, as C writes them. */
export function integerOf(text: string, event: string): bigint {
  if (!/^(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.test(text)) throw badEvent(event, `"${text}" is not a number`)
  const value = BigInt(text.replace(/^0(?=\d)/, '0o'))
  if (value >> 64n) throw badEvent(event, `${text} has more than 64 bits`)
  return value
}

/**
 * The event that `pmu/terms/` describes. The kernel lists the terms and aliases of each PMU (performance
 * monitoring unit) in `folder`.
 */
export function pmuEvent(pmu: string, terms: Terms, event: string, folder: string): Attr {
  const type = systemText(join(folder, pmu, 'type'))
  if (type === undefined) {
    const known = systemNames(folder).join(', ')
    throw badEvent(event, `this machine has no event or PMU named "${pmu}". Its PMUs are: ${known}`)
  }
  const attr = attrOf(Number(type), 0)
  const [formats, aliases] = ['format', 'events'].map((part) => systemNames(join(folder, pmu, part)))
  const expanded = terms.flatMap(([name, value]): Terms => {
    const isAlias = value === undefined && aliases.includes(name)
    return isAlias ? termsOf(systemText(join(folder, pmu, 'events', name)) ?? '') : [[name, value]]
  })
  for (const [name, text = '1'] of new Map(expanded)) {
    if (!CONFIGS.includes(name) && !formats.includes(name)) {
      throw badEvent(
        event,
        `${pmu} has no term "${name}". Choose from: ${[...formats, ...CONFIGS].join(', ')}`,
      )
    }
    const format = formats.includes(name) ? systemText(join(folder, pmu, 'format', name))! : `${name}:0-63`
    const [config, bits] = format.split(':')
    if (!CONFIGS.includes(config))
      throw badEvent(event, `"${name}" lies in ${config}, which hotdiff cannot set`)
    let value = integerOf(text, event)
    for (const bit of numberList(bits) ?? []) {
      attr.configs[CONFIGS.indexOf(config)] |= (value & 1n) << BigInt(bit)
      value >>= 1n
    }
    if (value) throw badEvent(event, `${text} does not fit in "${name}", which is bits ${bits}`)
  }
  return attr
}
