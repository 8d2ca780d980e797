import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { report } from '../../../src/analyze/report.js'
import { readProfile } from '../../../src/formats/read.js'
import { loadDump } from '../../../src/hangs/dump/load.js'
import { reformatTimeline } from '../../../src/hangs/dump/reformat.js'
import { dumpText } from '../../../src/hangs/dump/text.js'
import { needShared } from '../../support/needs.js'
import { folder } from '../../support/run.js'

test.for(['kcdata', 'spindump'])(
  'public %s files keep all their samples when they are rewritten',
  async (kind, context) => {
    const files = needShared(context, kind)
    for (const name of readdirSync(files).filter((file) => !/^expected$|\.md$/.test(file))) {
      const source = await loadDump(join(files, name))
      const again = join(folder(), 'again.txt')
      if (Array.isArray(source)) writeFileSync(again, reformatTimeline(source, {}, name))
      else writeFileSync(again, dumpText(source, { showIdle: true }))
      const samples = async (path: string) => report(await readProfile(path)).samples
      expect(await samples(again), name).toBe(await samples(join(files, name)))
    }
  },
)
