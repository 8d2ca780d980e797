import { createReadStream, existsSync, statSync } from 'node:fs'
import { extname } from 'node:path'
import { HotdiffError } from '../errors.js'
import { formatOfPath, writeProfile } from '../formats/write.js'
import { writeAtomic } from '../io/atomic.js'
import type { Profile } from '../profile/model.js'

export interface OutputOptions {
  output: string
  batch?: boolean
  timestampFilename?: boolean
  report?: boolean
  fullReport?: boolean
}

export function checkEventCount(count: number, path: string): void {
  if (count === 1 || !(formatOfPath(path) || /\.gz$/i.test(path))) return
  throw new HotdiffError(
    'bad-option',
    `${path} can hold one event, and there are ${count}. Write a .data file, then use "hotdiff convert".`,
  )
}

/** Writes a recording and the reports that go beside it. Returns their paths, the recording's first. */
export async function writeRecording(profiles: Profile[], options: OutputOptions): Promise<string[]> {
  const [stem, extension] = split(options.output)
  let number = 0
  let name: string
  // A batch never replaces an earlier one's files.
  do name = options.batch ? `${stem}_${String(++number).padStart(3, '0')}` : stem
  while (options.batch && (existsSync(name + extension) || taken.has(name)))
  taken.add(name)
  const stamp = options.timestampFilename ? `.${timestamp(new Date())}` : ''
  const paths = [formatOfPath(options.output) ? name + stamp + extension : name + extension + stamp]
  // A bare "hotdiff diff" compares the last two recordings, as perf's does.
  if (paths[0] === 'hotdiff.data' && statSync(paths[0], { throwIfNoEntry: false })?.isFile()) {
    await writeAtomic(`${paths[0]}.old`, createReadStream(paths[0]))
  }
  if (profiles.length === 1) await writeProfile(profiles[0], paths[0])
  else await writeAtomic(paths[0], (await import('../formats/recording/write.js')).encodeRecording(profiles))

  for (const kind of [options.report && 'report', options.fullReport && 'full']) {
    if (!kind) continue
    const [{ report }, { reportText }] = await Promise.all([
      import('../analyze/report.js'),
      import('../../reporters/perf-text.js'),
    ])
    const isFull = kind === 'full'
    const texts = profiles.map((profile) =>
      reportText(report(profile, { children: isFull, callGraph: isFull })),
    )
    paths.push(`${name}${stamp}-${kind}.txt`)
    await writeAtomic(paths.at(-1)!, texts.join('\n'))
  }
  return paths
}

/** The numbered names that this process has used, which a timestamp would hide. */
const taken = new Set<string>()

function split(path: string): string[] {
  const extension = /(\.speedscope\.json)?(\.\w+\.gz)?$/i.exec(path)![0] || extname(path)
  return [path.slice(0, path.length - extension.length), extension]
}

/** As perf writes it: local time, to the hundredth of a second. */
function timestamp(date: Date): string {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000)
  return local.toISOString().replace(/\D/g, '').slice(0, -1)
}
