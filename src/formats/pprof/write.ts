import { gzipSync } from 'node:zlib'
import { PbfWriter } from 'pbf'
import { ThreadState, type Profile } from '../../profile/model.js'
import { framesOf } from '../../profile/stacks.js'
import type { Writer } from '../format.js'
import {
  FunctionField,
  LabelField,
  LineField,
  LocationField,
  MappingField,
  OWN_COMMENT,
  ProfileField,
  SampleField,
  ValueTypeField,
} from './fields.js'

interface Group {
  stack: number
  thread: number
  state: number
  count: number
  period: number
}

export const pprofWriter: Writer = {
  encode: encodePprof,
  losses({ unit, samples }) {
    if (unit === 'nanoseconds' || samples.period.every(Number.isInteger)) return []
    return [
      { code: 'rounded', message: 'pprof holds only whole numbers, so fractional weights were rounded.' },
    ]
  },
}

/** Writes a gzipped profile.proto. Each function gets one location, and each `dso` gets one mapping. */
function encodePprof(profile: Profile): Buffer[] {
  const strings = new Numbering([''])
  const body = new PbfWriter()
  const message = (field: number, write: () => void): void => body.writeMessage(field, write, null)
  const number = (field: number, value = 0): void => void (value !== 0 && body.writeVarintField(field, value))
  const text = (field: number, value = ''): void => number(field, strings.of(value))

  const countsOnly = profile.event === 'samples'
  for (const [type, unit] of [...(countsOnly ? [] : [['samples', 'count']]), [profile.event, profile.unit]]) {
    message(ProfileField.sampleType, () => {
      text(ValueTypeField.type, type)
      text(ValueTypeField.unit, unit)
    })
  }

  const label = (key: string, value: string | number): void => {
    if (!value) return
    message(SampleField.label, () => {
      text(LabelField.key, key)
      if (typeof value === 'string') text(LabelField.text, value)
      else number(LabelField.number, value)
    })
  }
  for (const { stack, thread, state, count, period } of groupsOf(profile)) {
    message(ProfileField.sample, () => {
      body.writePackedVarint(
        SampleField.location,
        framesOf(profile, stack)
          .map((frame) => frame + 1)
          .reverse(),
      )
      body.writePackedVarint(SampleField.value, (countsOnly ? [period] : [count, period]).map(toInt64))
      const { pid, tid, comm } = profile.threads[thread]
      label('pid', Math.trunc(pid))
      label('tid', Math.trunc(tid))
      label('thread', comm)
      label(
        'state',
        state === ThreadState.unknown ? '' : state === ThreadState.running ? 'running' : 'blocked',
      )
    })
  }

  const mappings = new Numbering([])
  for (const [index, { symbol, dso, file, line, column }] of profile.frames.entries()) {
    message(ProfileField.function, () => {
      number(FunctionField.id, index + 1)
      text(FunctionField.name, symbol)
      text(FunctionField.file, file)
      number(FunctionField.startLine, line)
    })
    message(ProfileField.location, () => {
      number(LocationField.id, index + 1)
      number(LocationField.mapping, mappings.of(dso) + 1)
      message(LocationField.line, () => {
        number(LineField.function, index + 1)
        number(LineField.line, line)
        number(LineField.column, column)
      })
    })
  }
  for (const [index, dso] of mappings.all().entries()) {
    message(ProfileField.mapping, () => {
      number(MappingField.id, index + 1)
      text(MappingField.file, dso)
      number(MappingField.hasFunctions, 1)
    })
  }
  number(ProfileField.duration, toInt64(profile.info.counters?.wallTime ?? 0))
  text(ProfileField.comment, OWN_COMMENT)
  for (const string of strings.all()) body.writeStringField(ProfileField.string, string)
  return [gzipSync(body.finish())]
}

function toInt64(value: number): number {
  return Math.min(Math.round(value), 2 ** 62)
}

function groupsOf({ samples }: Profile): Iterable<Group> {
  const groups = new Map<string, Group>()
  for (let row = 0; row < samples.length; row++) {
    const [stack, thread, state] = [samples.stack[row], samples.thread[row], samples.state?.[row] ?? 0]
    const key = `${stack} ${thread} ${state}`
    let group = groups.get(key)
    if (!group) groups.set(key, (group = { stack, thread, state, count: 0, period: 0 }))
    group.count += samples.count?.[row] ?? 1
    group.period += samples.period[row]
  }
  return groups.values()
}

class Numbering {
  readonly #ids: Map<string, number>

  constructor(first: string[]) {
    this.#ids = new Map(first.map((text, id) => [text, id]))
  }

  of(text: string): number {
    if (!this.#ids.has(text)) this.#ids.set(text, this.#ids.size)
    return this.#ids.get(text)!
  }

  all(): string[] {
    return [...this.#ids.keys()]
  }
}
