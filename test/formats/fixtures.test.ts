// Gives every fixture in fixtures/profiles.json the same checks. No tool and no outside file is needed.
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { FORMATS } from '../../src/formats/list.js'
import { readProfiles } from '../../src/formats/read.js'
import { encodeRecording } from '../../src/formats/recording/write.js'
import type { Profile } from '../../src/profile/model.js'
import { stackCosts } from '../../src/profile/stacks.js'
import { fixture } from '../support/run.js'
import { codes, FIXTURES, paths, readAll, ROUND_TRIP_FORMATS, writtenAndRead } from './support.js'

const summaryOf = (profile: Profile) => ({
  event: profile.event,
  unit: profile.unit,
  samples: stackCosts(profile).totalCount,
  stacks: paths(profile),
})

test('every format that has a reader has a fixture', () => {
  const readable = FORMATS.filter((format) => format.reader ?? format.jsonReader).map(({ name }) => name)
  expect(new Set(FIXTURES.map(({ format }) => format))).toEqual(new Set(readable))
})

describe.for(FIXTURES)('$file', ({ file, format, reportedAs = format, symfs, warnings = [], events }) => {
  const options = { symfs: symfs && fixture(symfs) }

  test('has the known stacks and totals', async () => {
    const profiles = await readProfiles(fixture(file), options)
    expect(profiles.map(summaryOf)).toEqual(events)
    expect(profiles.map(codes)).toEqual(events.map(() => warnings))
  })

  test('is recognised without a file name, in small pieces or gzipped', async () => {
    const bytes = readFileSync(fixture(file))
    for (const content of [bytes, gzipSync(bytes)]) {
      const profiles = await readAll(content, 7, options)
      expect([profiles[0].info.format, profiles.map(summaryOf)]).toEqual([reportedAs, events])
    }
  })

  test('keeps its stacks when it is written in any format and read back', async () => {
    const profiles = await readProfiles(fixture(file), options)
    for (const to of ROUND_TRIP_FORMATS)
      expect(paths(await writtenAndRead(profiles[0], to)), to).toEqual(events[0].stacks)
  })

  test('loses nothing in a hotdiff recording', async () => {
    const profiles = await readProfiles(fixture(file), options)
    expect(await readAll(Buffer.concat([...encodeRecording(profiles)]))).toEqual(
      profiles.map((profile) => ({ ...profile, info: { ...profile.info, format: 'hotdiff' } })),
    )
  })
})
