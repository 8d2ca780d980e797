import { HotdiffError, messageOf } from '../../errors.js'
import { ProfileBuilder } from '../../profile/builder.js'
import { NO_STACK, ThreadState, type Profile, type Thread } from '../../profile/model.js'
import { corrupt, truncated, type Input, type Reader } from '../format.js'
import { checkRows, LIMITS, tooLarge } from '../limits.js'
import { scaled, unitOf } from '../units.js'
import { LabelField, ProfileField, SampleField, ValueTypeField } from './fields.js'
import { CutOff, Message, numberOf, type Value } from './message.js'
import { Tables } from './tables.js'

const MAX_SAMPLE_TYPES = 64

export const pprofReader: Reader = {
  /** Protobuf has no signature, but little else parses as these fields with these wire types. */
  recognises({ head }) {
    let fields = 0
    try {
      const message = new Message(head)
      message.each(0, head.length, (field, start, end, sized) => {
        const mustBeSized = field <= ProfileField.string || field === ProfileField.periodType
        if (
          field <= ProfileField.defaultSampleType &&
          field !== ProfileField.comment &&
          sized !== mustBeSized
        ) {
          throw new Error()
        }
        if (field < ProfileField.string) message.each(start, end, () => {})
        if (mustBeSized) fields++
      })
    } catch (error) {
      // After eight good fields this is a pprof file, and `read` will report the damage.
      if (!(error instanceof CutOff) && fields < 8) return false
    }
    return fields >= (head.length < 65_536 ? 2 : 1) && head.subarray(0, 256).some((byte) => byte < 9)
  },

  async read(input) {
    const bytes = await wholeOf(input)
    try {
      const tables = new Tables(input.name, bytes)
      tables.cutOff ||= input.warnings.some(({ code }) => code === 'truncated')
      if (tables.cutOff) input.warnings.push(truncated(input.name))
      return profilesOf(input.name, tables)
    } catch (error) {
      throw error instanceof HotdiffError ? error : corrupt(input.name, messageOf(error))
    }
  },
}

/** Names may come after the samples that use them, so the message cannot be read in one pass. */
async function wholeOf(input: Input): Promise<Buffer> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of input.chunks()) {
    if ((size += chunk.length) > LIMITS.heldBytes) throw tooLarge(input.name, 'it is larger than 1 GiB')
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

function profilesOf(name: string, tables: Tables): Profile[] {
  if (tables.sampleTypes.length > MAX_SAMPLE_TYPES)
    throw tooLarge(name, `it has more than ${MAX_SAMPLE_TYPES} sample types`)
  const types = tables.sampleTypes.map((type, index) => {
    const event = tables.string(type[ValueTypeField.type])
    if (event === '' && tables.cutOff) {
      throw new HotdiffError('truncated', `${name} is cut off before its names. Copy or record it again.`)
    }
    const unit = unitOf(tables.string(type[ValueTypeField.unit]))
    return {
      unit,
      event,
      builder: new ProfileBuilder(event || `value ${index + 1}`, unit.name),
      rows: 0,
      negative: 0,
    }
  })
  if (types.length === 0) return []
  const counts = types.findIndex(({ event, unit }) => /^samples?$/.test(event) && unit.name === 'count')
  // Every builder is given the same frames in the same order, so their ids agree.
  const inAll = (add: (builder: ProfileBuilder) => number): number =>
    types.reduce((_, { builder }) => add(builder), NO_STACK)
  const locations = new Map<Value, number[]>()
  let rows = 0

  for (let at = 0; at < tables.sampleRanges.length; at += 2) {
    const sample = sampleAt(tables, tables.sampleRanges[at], tables.sampleRanges[at + 1])
    if (sample.values.length !== types.length) {
      throw new Error(`a sample has ${sample.values.length} values for ${types.length} sample types`)
    }
    const frames: number[] = []
    for (const id of sample.locations.reverse()) {
      if (!locations.has(id))
        locations.set(
          id,
          tables.framesAt(id).map((frame) => inAll((builder) => builder.frame(frame))),
        )
      for (const frame of locations.get(id)!) frames.push(frame)
      if (frames.length > LIMITS.stackDepth)
        throw tooLarge(name, `a stack has more than ${LIMITS.stackDepth} frames`)
    }
    const count = counts < 0 ? 1 : Math.max(0, numberOf(sample.values[counts]))
    for (const [index, type] of types.entries()) {
      const { builder, unit } = type
      const value = numberOf(sample.values[index])
      if (value < 0) type.negative++
      if (value <= 0) continue
      type.rows++
      const details = { thread: builder.thread(sample.thread), count: count || 1, state: sample.state }
      const stack = builder.stackOf(frames)
      checkRows(name, Math.max(++rows, stack))
      builder.sample(stack, scaled(value, unit), details)
    }
  }

  const preferred = tables.string(tables.scalars.get(ProfileField.defaultSampleType) ?? 0)
  // pprof shows the last type unless the file names another. Some profilers list types they never used.
  const named = types.find(({ event }) => preferred !== '' && event === preferred) ?? types.at(-1)!
  const first = named.rows > 0 ? named : (types.find(({ rows }) => rows > 0) ?? named)
  return [first, ...types.filter((type) => type !== first)].map(({ builder, negative }) => {
    if (negative > 0) {
      builder.warn(
        'negative-samples',
        `${name}: skipped ${negative} negative samples. It is a difference of profiles; use the originals.`,
      )
    }
    const comments = tables.comments.map((comment) => tables.string(comment)).join('\n')
    if (comments) builder.info.header = { comments }
    const duration = numberOf(tables.scalars.get(ProfileField.duration) ?? 0)
    if (duration > 0) builder.info.counters = { wallTime: duration }
    return builder.build()
  })
}

interface Sample {
  /** Innermost first. */
  locations: Value[]
  values: Value[]
  thread: Thread
  state?: ThreadState
}

function sampleAt(tables: Tables, start: number, end: number): Sample {
  const { message } = tables
  const sample: Sample = { locations: [], values: [], thread: { pid: 0, tid: 0, comm: '' } }
  message.each(start, end, (field, from, to) => {
    if (to - from > 10 * LIMITS.stackDepth) throw new Error('a sample is longer than any stack')
    if (field === SampleField.location) message.values(from, to, sample.locations)
    if (field === SampleField.value) message.values(from, to, sample.values)
    if (field !== SampleField.label) return
    const label = message.scalars(from, to)
    const key = tables.string(label[LabelField.key]).toLowerCase().replace(/[ _.]/g, '')
    const text = tables.string(label[LabelField.text])
    const id = numberOf(label[LabelField.number]) || Number(/\d{1,15}/.exec(text)?.[0] ?? 0)
    if (key === 'pid' || key === 'processid') sample.thread.pid = id
    if (key === 'tid' || key === 'threadid') sample.thread.tid = id
    if (key === 'thread' || key === 'threadname' || key === 'comm') sample.thread.comm = text
    if (key === 'state' && (text === 'running' || text === 'blocked')) sample.state = ThreadState[text]
  })
  return sample
}
