// The sort keys that a tracepoint adds. In a layout, its field `fd` is the key `trace.fd`, or `trace.fd/raw`.
import { ownFields, rawText } from '../formats/tracepoint/fields.js'
import { tracePrinter } from '../formats/tracepoint/print.js'
import { blobAt } from '../profile/blobs.js'
import type { Profile } from '../profile/model.js'
import { needed } from '../profile/select.js'
import type { SortKey } from './sort-keys.js'

const FIELD_KEY = /^(?:(.+)\.)?(\w+)(\/raw)?$/

function rawOf({ samples, info }: Profile, name: string): Int32Array {
  return needed(
    info.tracepoint ? samples.raw : undefined,
    'tracepoint fields',
    `the sort key ${name}`,
    '-e SYSTEM:NAME',
  )
}

export const TRACE_KEY: SortKey = {
  title: 'Trace output',
  sample({ profile }, name) {
    const raw = rawOf(profile, name)
    return { of: (row) => raw[row], text: tracePrinter(profile) }
  },
}

export function traceFieldKey(key: string): SortKey {
  const [, , name, isRaw] = FIELD_KEY.exec(key)!
  return {
    title: name,
    sample({ profile }) {
      const raw = rawOf(profile, name)
      const field = ownFields(profile.info.tracepoint!).find((each) => each.name === name)
      const print = isRaw ? undefined : tracePrinter(profile)
      const labelled = new RegExp(`(?:^| )${name}=(\\S+)`)
      // As in perf, a field's readable value is what follows its name in the tracepoint's text.
      const text = (start: number): string =>
        (print && labelled.exec(print(start))?.[1]) ??
        (field && start >= 0 ? rawText(field, blobAt(profile.blobs, start)) : '')
      return { of: (row) => raw[row], text }
    },
  }
}

/**
 * Expands `trace`, `trace_fields` or `[EVENT.]FIELD[/raw]` to this profile's sort keys, if it has any such. EVENT
 * is a part of the event's name, or `%N` for the Nth event. `number` is the N of this profile.
 */
export function traceKeysOf(word: string, profile: Profile, rawTrace = false, number = 1): string[] {
  const fields = ownFields(profile.info.tracepoint ?? '').map(({ name }) => name)
  const keyOf = (name: string, raw?: string): string => `trace.${name}${raw || rawTrace ? '/raw' : ''}`
  if (word === 'trace' && !rawTrace) return fields.length > 0 ? [word] : []
  if (word === 'trace' || word === 'trace_fields') return fields.map((name) => keyOf(name))
  const [, event = '', name, raw] = FIELD_KEY.exec(word) ?? []
  const isOurs = event === 'trace' || event === `%${number}` || profile.event.includes(event)
  return isOurs && fields.includes(name) ? [keyOf(name, raw)] : []
}
