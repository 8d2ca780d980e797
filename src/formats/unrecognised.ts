import { HotdiffError } from '../errors.js'
import type { Input } from './format.js'
import { FORMATS } from './list.js'

/** Files that are often passed by mistake: their first bytes in hex, and the advice for each. */
const MISTAKES: [RegExp, string][] = [
  [/^504b0304/, 'is a zip archive. Unpack it first'],
  [/^28b52ffd/, 'is compressed with zstd. Unpack it first; only gzip is read directly'],
  [/^fd377a585a/, 'is compressed with xz. Unpack it first; only gzip is read directly'],
  [/^425a683/, 'is compressed with bzip2. Unpack it first; only gzip is read directly'],
  [
    /^7f454c46/,
    'is a program, not a profile. Sample it with "hotdiff record -- COMMAND", or list its functions with "hotdiff annotate"',
  ],
  [
    /^53514c697465/,
    'is an SQLite database, which hotdiff writes but does not read. Use the original profile',
  ],
]

export function unrecognised(input: Input): HotdiffError {
  return new HotdiffError('unknown-format', `${input.name} ${diagnose(input)}.`)
}

function diagnose({ head, headText }: Input): string {
  if (headText.trim() === '') return 'is empty. Check the command that wrote it'
  const hex = head.toString('hex', 0, 8)
  const mistake = MISTAKES.find(([signature]) => signature.test(hex))
  if (mistake) return mistake[1]
  if (headText.startsWith('version https://git-lfs')) return 'is a Git LFS pointer. Run "git lfs pull"'
  if (/^(HOTDIFF\0|PERFILE2)/.test(headText)) {
    return "is a binary profile that was re-encoded as text, as PowerShell's > does. Write it with -o instead"
  }
  if (/^\s*<(!doctype|html|\?xml|svg)/i.test(headText)) {
    return 'is a web page or a picture. Use the profile that it was made from'
  }
  const titles = FORMATS.filter((format) => format.reader ?? format.jsonReader).map(({ title }) => title)
  return `is not a profile in a known format. hotdiff reads ${titles.join(', ')}`
}
