import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { codeOf, HotdiffError, type Warning } from '../../errors.js'
import { makeScratch } from '../../io/scratch.js'
import type { Profile } from '../../profile/model.js'
import type { Input } from '../format.js'

/** Has perf turn a file's hardware trace into samples, and reads those. `settings` are perf's, such as `i100us`. */
export async function withDecodedTrace(
  { name, path, warnings }: Input,
  settings: string | true,
  read: (decoded: string) => Promise<Profile[]>,
): Promise<Profile[]> {
  const failed = (reason: string): HotdiffError =>
    new HotdiffError('undecoded-trace', `Cannot decode the hardware trace in ${name}: ${reason}.`)
  if (!path) throw failed('perf needs it as a plain file. Save it as one')
  const scratch = makeScratch()
  try {
    const output = join(scratch.path, 'decoded.data')
    const flag = settings === true ? '--itrace' : `--itrace=${settings}`
    const { status, error, stderr } = spawnSync(
      'perf',
      ['inject', '--force', flag, '-i', path, '-o', output],
      {
        encoding: 'utf8',
        // Some builds of perf would fetch binaries from the network.
        env: { ...process.env, DEBUGINFOD_URLS: '' },
        stdio: ['ignore', 'ignore', 'pipe'],
      },
    )
    if (codeOf(error) === 'ENOENT') throw failed('that needs perf, which is not installed. Install it')
    if (status !== 0) throw failed(`"perf inject" failed: ${error?.message ?? stderr.trim().split('\n')[0]}`)
    const errors = /\d+ instruction trace errors/.exec(stderr)?.[0]
    const message = `perf reported ${errors} in ${name}, so samples are missing. Decoding needs the same binaries that were recorded.`
    if (errors) warnings.push({ code: 'trace-errors', message })
    const profiles = await read(output)
    const renamed = ({ code, message: text }: Warning): Warning => ({
      code,
      message: text.replaceAll(output, name),
    })
    return profiles.map((profile) => ({ ...profile, warnings: profile.warnings.map(renamed) }))
  } finally {
    scratch.remove()
  }
}
