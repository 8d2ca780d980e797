import { HotdiffError } from '../../errors.js'
import type { Reader } from '../format.js'

const MAGIC = 'PERFILE2'
const BIG_ENDIAN_MAGIC = '2ELIFREP'

export const perfDataReader: Reader = {
  name: 'perf.data',
  namesAddresses: true,
  recognises: ({ head }) => [MAGIC, BIG_ENDIAN_MAGIC].includes(head.toString('latin1', 0, MAGIC.length)),
  async read(input, options = {}) {
    if (input.head.toString('latin1', 0, MAGIC.length) === BIG_ENDIAN_MAGIC) {
      throw new HotdiffError(
        'unsupported-format',
        `${input.name} was recorded on a big-endian machine. Read the output of "perf script" instead.`,
      )
    }
    const [{ Session }, { readContainer }, { profilesOf }] = await Promise.all([
      import('./session.js'),
      import('./container.js'),
      import('./profiles.js'),
    ])
    const session = new Session(input, options.callers ?? true)
    await readContainer(input, session)
    session.end()
    return profilesOf(session, input, options)
  },
}
