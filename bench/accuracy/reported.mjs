// Subjects that are only reported: no constant may be tuned on them. Their slowdowns need no calibration.
import { join } from 'node:path'
import { functionAt, libraryOf } from '../support/functions.mjs'
import { benchmarkJsSuite, command, tinybenchSuite } from '../support/programs.mjs'
import { QUICK_START, writeProject } from '../support/project.mjs'

const micro = (place, suiteOf) => ({
  only: functionAt(place),
  added: 'repeated calls',
  filesOf: (only, share) => ({
    'library.mjs': libraryOf([only], only.name, share),
    'main.mjs': suiteOf([only], 'library.mjs'),
  }),
})

const whole = (place, calls) => ({
  only: functionAt(place),
  added: 'further calls',
  filesOf: (only, share) => ({
    'library.mjs': libraryOf([only]),
    'main.mjs': command(only, 'library.mjs', { calls, share }),
  }),
})

const SUBJECTS = {
  'tinybench-strings': micro(0, tinybenchSuite),
  'benchmark-js-numbers': micro(5, benchmarkJsSuite),
  'tinybench-async': micro(19, tinybenchSuite),
  'async-command': whole(29, 25_000),
  'allocating-command': whole(37, 6000),
}

/** In the shape that calibration gives to the tuning set. */
export function reportedSubjects(folder) {
  return Object.entries(SUBJECTS).map(([subject, { only, added, filesOf }]) => {
    const copy = (label, share) => ({
      cwd: writeProject(join(folder, `${subject}-${label}`), filesOf(only, share)),
      env: QUICK_START,
      command: [process.execPath, 'main.mjs'],
    })
    const sizes = [5, 10, 25].map((size) => [size, { size: size / 100, workload: copy(size, size / 100) }])
    const slowed = [{ symbol: only.name, kind: added, sizes: Object.fromEntries(sizes) }]
    return { subject, base: copy('base', 0), twin: copy('twin', 0), slowed }
  })
}
