import { HotdiffError, messageOf } from '../../errors.js'
import { corrupt, truncated, type Input } from '../format.js'
import { LIMITS, MiB, tooLarge } from '../limits.js'
import { SkippedLines } from '../skipped-lines.js'
import { isFields } from './shape.js'

export interface JsonDocument {
  root: unknown
  cutOff: boolean
}

/** Files up to this size go to `JSON.parse` first. It is several times faster, but needs the whole text at once. */
const SMALL = 32 * MiB
const MAX_PREAMBLE = 4096
const START = /^[ \t]*(\{\s*["}]|\[\s*[{\]])/m

/** The offset at which the JSON begins, after any shell prompt or title. -1 if there is no JSON. */
export function startOfJson(headText: string): number {
  const blank = headText.length - headText.trimStart().length
  const start = headText.slice(blank, blank + MAX_PREAMBLE).search(START)
  return start < 0 ? -1 : blank + start
}

/** Parses the input. The entries of a trace's event list are passed to `onEvent` and left out of the result. */
export async function readJson(input: Input, onEvent: (event: unknown) => void): Promise<JsonDocument> {
  const skipped = new SkippedLines()
  const start = startOfJson(input.headText)
  const above = input.headText.slice(0, start).split(/\r\n?|\n/)
  above.forEach((line, index) => line.trim() !== '' && skipped.add(index + 1, line))

  const rest = input.text()[Symbol.asyncIterator]()
  let first = ''
  let ended = false
  while (!ended && first.length < SMALL) {
    const next = await rest.next()
    if (next.done) ended = true
    else first += next.value
  }
  first = first.slice(start)
  async function* pieces(): AsyncGenerator<string> {
    yield first
    if (!ended) yield* { [Symbol.asyncIterator]: () => rest }
  }

  const document =
    (ended ? parseWhole(first, onEvent) : undefined) ?? (await parsePieces(input, pieces(), onEvent))
  input.warnings.push(...skipped.warnings(input.name, 'JSON'))
  if (document.cutOff) input.warnings.push(truncated(input.name))
  return document
}

function parseWhole(text: string, onEvent: (event: unknown) => void): JsonDocument | undefined {
  let root: unknown
  try {
    root = JSON.parse(text)
  } catch {
    return undefined
  }
  const events = isFields(root) ? root.traceEvents : root
  if (Array.isArray(events)) for (const event of events.splice(0)) onEvent(event)
  return { root, cutOff: false }
}

async function parsePieces(
  { name, warnings }: Input,
  pieces: AsyncIterable<string>,
  onEvent: (event: unknown) => void,
): Promise<JsonDocument> {
  const [{ Tokenizer }, { JsonTree }] = await Promise.all([import('@streamparser/json'), import('./tree.js')])
  const tree = new JsonTree(name, onEvent)
  const tokenizer = new Tokenizer()
  let lastOffset = 0
  let sinceToken = 0
  tokenizer.onToken = ({ token, value, offset }) => {
    if (tree.done) throw new Error('more follows')
    lastOffset = offset
    sinceToken = 0
    tree.push(token, value)
  }
  tokenizer.onError = (error) => {
    throw error
  }
  for await (const piece of pieces) {
    if ((sinceToken += piece.length) > LIMITS.lineLength)
      throw tooLarge(name, 'a value is longer than 64 MiB')
    try {
      tokenizer.write(piece)
    } catch (error) {
      if (error instanceof HotdiffError) throw error
      if (!tree.done) {
        if (warnings.some(({ code }) => code === 'encoding')) {
          throw new HotdiffError(
            'encoding',
            `${name} is in a legacy code page, and is not valid JSON as Windows-1252. Give --encoding, such as gbk or shift_jis, or save it as UTF-8.`,
          )
        }
        const problem = messageOf(error).replace(/ at (chunk )?position.*/s, '')
        throw corrupt(name, `near byte ${lastOffset} of its JSON, ${problem}`)
      }
      warnings.push({
        code: 'skipped-lines',
        message: `${name}: skipped the text after the end of its JSON.`,
      })
      break
    }
  }
  return { root: tree.root, cutOff: !tree.done && !tree.endsInTopList }
}
