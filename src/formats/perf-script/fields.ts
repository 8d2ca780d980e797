import { HotdiffError } from '../../errors.js'
import type { Profile } from '../../profile/model.js'

/** The fields that `-F` accepts, in the order in which they are printed. */
export const FIELDS = [
  'comm',
  'pid',
  'tid',
  'cpu',
  'time',
  'period',
  'event',
  'trace',
  'addr',
  'weight',
  'ip',
  'sym',
  'symoff',
  'dso',
  'srcline',
  'iregs',
] as const
export type Field = (typeof FIELDS)[number]

const DEFAULT: Field[] = [
  'comm',
  'tid',
  'cpu',
  'time',
  'period',
  'event',
  'trace',
  'ip',
  'sym',
  'symoff',
  'dso',
]
const COLUMNS = {
  cpu: 'cpu',
  time: 'time',
  addr: 'dataAddress',
  weight: 'weight',
  iregs: 'registers',
} as const

const bad = (message: string): HotdiffError => new HotdiffError('bad-option', message)

/** Reads perf's `-F`: a list of fields, or `+field` and `-field` to change the default. */
export function chooseFields(list: string | undefined, profiles: readonly Profile[]): Set<Field> {
  const isRecorded = (field: Field): boolean =>
    field === 'trace'
      ? profiles.some(({ samples, info }) => samples.raw && info.tracepoint)
      : !(field in COLUMNS) || profiles.some(({ samples }) => samples[COLUMNS[field as keyof typeof COLUMNS]])
  const words = list?.split(',').map((word) => word.trim()) ?? []
  const changes = words.filter((word) => /^[+-]/.test(word)).length
  if (changes > 0 && changes < words.length)
    throw bad('-F takes a list of fields, or changes such as +pid,-period, but not both.')
  // The time is printed by default even if none was recorded, since flame-graph tools expect it before the period.
  const fields = new Set(
    changes < words.length ? [] : DEFAULT.filter((field) => field === 'time' || isRecorded(field)),
  )
  for (const word of words) {
    const name = word.replace(/^[+-]/, '')
    const field = FIELDS.find((known) => known === name)
    if (!field) throw bad(`-F cannot print "${name}". Choose from: ${FIELDS.join(', ')}.`)
    if (word.startsWith('-')) fields.delete(field)
    else if (isRecorded(field)) fields.add(field)
    else throw bad(`The samples have no ${field}. Leave it out of -F, or record it.`)
  }
  const orphan = words.find((word) => /^\+?(sym|symoff|dso|srcline)$/.test(word))
  if (orphan && !fields.has('ip')) throw bad(`The field ${orphan} describes an address. Add ip to -F.`)
  if (fields.size === 0) throw bad('-F leaves nothing to print. Keep at least one field.')
  return fields
}
