import { HotdiffError } from '../../errors.js'
import type { Reader } from '../format.js'
import { RecordType } from './layout.js'

const MAGIC = 'PERFILE2'
const BIG_ENDIAN_MAGIC = '2ELIFREP'

export const perfDataReader: Reader = {
  namesAddresses: true,
  recognises: ({ head }) => [MAGIC, BIG_ENDIAN_MAGIC].includes(head.toString('latin1', 0, MAGIC.length)),
  async read(input, options = {}) {
    if (input.head.toString('latin1', 0, MAGIC.length) === BIG_ENDIAN_MAGIC) {
      throw new HotdiffError(
        'unsupported-format',
        `${input.name} was recorded on a big-endian machine. Read the output of "perf script" instead.`,
      )
    }
    const [{ Replay }, { readContainer }, { profilesOf }, { prepareKernelSymbols }] = await Promise.all([
      import('./replay.js'),
      import('./container.js'),
      import('./profiles.js'),
      import('../../symbols/kernel.js'),
    ])
    const replay = new Replay(input, options)
    const { itrace, dump } = options
    if (dump) {
      const { recordText } = await import('./dump.js')
      replay.onRecord = (bytes, decoded) => dump(recordText(bytes, decoded, replay))
    }
    let kernelSymbols: Promise<void> | undefined
    replay.machine.onKernel = () => {
      const isNamed = options.kallsyms !== undefined || options.vmlinux !== undefined
      if (!isNamed && replay.events.all.some((event) => !event.excludesKernel))
        kernelSymbols = prepareKernelSymbols()
    }
    await readContainer(input, replay)
    replay.end()
    await kernelSymbols
    const hasTrace = replay.counts[RecordType.AUXTRACE] > 0
    if (itrace && !hasTrace)
      throw new HotdiffError('bad-option', `${input.name} holds no hardware trace. Leave out --itrace.`)
    if (itrace) {
      const [{ withDecodedTrace }, { readProfiles }] = await Promise.all([
        import('./itrace.js'),
        import('../read.js'),
      ])
      return withDecodedTrace(input, itrace, (path) => readProfiles(path, { ...options, itrace: false }))
    }
    const profiles = profilesOf(replay, input, options)
    if (hasTrace && itrace === undefined && !dump) {
      const message = `${input.name} holds a hardware trace, which only perf can decode. With perf installed, give --itrace.`
      if (profiles.length === 0) throw new HotdiffError('undecoded-trace', message)
      input.warnings.push({ code: 'undecoded-trace', message })
    }
    return profiles
  },
}
