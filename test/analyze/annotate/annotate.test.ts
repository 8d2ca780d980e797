import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { listingsHtml } from '../../../reporters/html/annotation.js'
import { listingsText } from '../../../reporters/text/annotation.js'
import { listing } from '../../../reporters/words/annotation.js'
import { annotate } from '../../../src/analyze/annotate/annotate.js'
import { readProfile } from '../../../src/formats/read.js'
import { profileOf } from '../../support/made.js'
import { hotdiff } from '../../support/run.js'
import { recordedC } from './support.js'

const listingsOf = (annotation, options) =>
  annotation.functions.map((each) => listing(each, annotation, options))
const annotationText = (annotation, options) => listingsText(listingsOf(annotation, options), {})

test('each instruction has the samples that perf annotate gives it', async (context) => {
  const { cwd, env, perf } = await recordedC(context, ['-e', 'cpu-clock:u'])
  const real = (await perf('annotate', '-i', 'perf.data', '--stdio', '-n', 'hot')).stdout
  const expected = [...real.matchAll(/^ +(\d+) +: +([0-9a-f]+):/gm)].map(([, samples, address]) => [
    parseInt(address, 16),
    Number(samples),
  ])
  const profile = await readProfile(join(cwd, 'perf.data'))
  const [hot] = (await annotate(profile)).functions
  expect(expected.length).toBeGreaterThan(10)
  expect(hot.instructions.map(({ address, samples }) => [address, samples])).toEqual(expected)

  const byLine = (await perf('report', '-i', 'perf.data', '--stdio', '-n', '-S', 'hot', '-s', 'sym,srcline'))
    .stdout
  const line4 = hot.lines.find(({ line }) => line === 4)!
  expect(line4.text).toBe('    sink = sink / 1.0001 + i;')
  expect(line4.samples).toBe(Number(/(\d+) .*spin\.c:4\b/.exec(byLine.replace(/\S+%/g, ''))![1]))

  writeFileSync(join(cwd, '.perfconfig'), '[annotate]\nshow_nr_samples = true\nobjdump = no-such-objdump\n')
  const printed = await hotdiff(['annotate', '-i', 'perf.data', '--objdump', 'objdump', 'hot'], { cwd, env })
  expect(printed.stdout).toMatch(new RegExp(`^ +${line4.samples} │ +4 +sink = `, 'm'))

  const brief = annotationText(await annotate(profile, { symbol: 'hot' }), { brief: true })
  expect(brief).toContain(hot.instructions.toSorted((a, b) => b.self - a.self)[0].text)
  expect(brief).toMatch(/and \d+ other instructions/)

  const without = await annotate(profile, { objdump: 'no-such-objdump' })
  expect(without.warnings.map(({ code }) => code)).toContain('no-disassembly')
  expect(without.functions[0].unplaced).toMatchObject({ self: hot.self })
})

test('says why a profile has no lines, and keeps names as text', async () => {
  const profile = profileOf({ '<b>\x1b[2J': 5 })
  const annotation = await annotate(profile)
  expect(annotationText(annotation, {})).toMatch(
    /^<b>\\x1b\[2J .*\n 100.00% │ on no line: the profile has no addresses/,
  )
  expect(await listingsHtml(listingsOf(annotation, {}))).toContain('&lt;b&gt;')
  await expect(annotate(profile, { symbol: 'absent' })).rejects.toMatchObject({ code: 'no-such-symbol' })
})
