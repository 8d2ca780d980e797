interface IniEntry {
  /** `section.name`. */
  key: string
  value: string
  /** The entry's first and last line, counted from 1. */
  line: number
  lastLine: number
}

interface Ini {
  entries: IniEntry[]
  /** Lines that are not a section, a setting in one, or a comment. */
  badLines: number[]
}

const ESCAPES: Record<string, string> = { n: '\n', t: '\t', b: '\b', '"': '"', '\\': '\\' }
const SECTION = /^\[\s*([^\]"]*[^\]"\s])(?:\s+"((?:[^"\\]|\\.)*)")?\s*\]\s*/
const linesOf = (text: string): string[] => text.split(/\r\n?|\n/)

/** Parses the syntax of perf's and git's config files. */
export function parseIni(text: string): Ini {
  const ini: Ini = { entries: [], badLines: [] }
  const lines = linesOf(text)
  let section: string | undefined
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1
    let rest = lines[index].trim()
    if (rest.startsWith('[')) {
      const header = SECTION.exec(rest.slice(0, 1024))
      // After an invalid header, the settings that follow must not be added to the previous section.
      section = header?.slice(1).filter(Boolean).join('.')
      if (header) rest = rest.slice(header[0].length)
    }
    if (/^([#;]|$)/.test(rest)) continue
    const setting = /^([a-z][\w-]*)\s*(=|[#;]|$)/i.exec(rest)
    // A name alone means true.
    const value =
      setting?.[2] === '=' ? readValue(rest.slice(setting[0].length), () => lines[++index]) : 'true'
    if (!setting || !section || value === undefined) ini.badLines.push(line)
    else ini.entries.push({ key: `${section}.${setting[1]}`, value, line, lastLine: index + 1 })
  }
  return ini
}

function readValue(first: string, nextLine: () => string | undefined): string | undefined {
  let value = ''
  let quoted = false
  let space = false
  for (let text = first, at = 0; at < text.length; at++) {
    let character = text[at]
    if (!quoted && '#;'.includes(character)) break
    if (!quoted && /\s/.test(character)) {
      space = value !== ''
      continue
    }
    if (space) value += ' '
    space = false
    if (character === '"') {
      quoted = !quoted
      continue
    }
    if (character === '\\' && at + 1 === text.length) {
      text = nextLine() ?? ''
      at = -1
      continue
    }
    if (character === '\\') character = ESCAPES[text[++at]] ?? `\\${text[at]}`
    value += character
  }
  return quoted ? undefined : value
}

function quote(value: string): string {
  if (!/[#;"\\]|[^\S ]|^ | $| {2}/.test(value)) return value
  return `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\t', '\\t')}"`
}

/** Returns the text with one key set, or removed if there is no value. Comments and other lines are kept. */
export function editIni(
  text: string,
  key: string,
  value: string | undefined,
  isKey: (name: string) => boolean,
): string {
  const [section, name] = key.split('.')
  const lines = text === '' ? [] : linesOf(text.replace(/\r?\n$/, ''))
  const { entries } = parseIni(text)
  let added = value === undefined ? [] : [`\t${name} = ${quote(value)}`]
  const old = entries.filter((entry) => isKey(entry.key))
  for (const { line, lastLine } of old.toReversed()) {
    const header = SECTION.exec(lines[line - 1].trim())?.[0].trim()
    lines.splice(line - 1, lastLine - line + 1, ...(header ? [header] : []), ...added)
    added = []
  }
  if (added.length > 0) {
    const sibling = entries.findLast((entry) => entry.key.slice(0, entry.key.lastIndexOf('.')) === section)
    if (sibling) lines.splice(sibling.lastLine, 0, ...added)
    else lines.push(`[${section}]`, ...added)
  }
  const ending = text.includes('\r\n') ? '\r\n' : '\n'
  return lines.map((line) => line + ending).join('')
}
