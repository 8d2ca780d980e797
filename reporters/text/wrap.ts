// Fits text to a terminal, where a character can be zero, one or two cells wide.
const ASCII = /^[ -~]*$/
/** A character with its accents and modifiers, emoji joined into one picture, or a flag. */
const CHARACTER = /\p{RI}\p{RI}|.(?:[\p{M}\p{Emoji_Modifier}]|\u200D\p{Extended_Pictographic})*/gsu
const WIDE =
  /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFE30-\uFE6F\uFF00-\uFF60\uFFE0-\uFFE6\u{20000}-\u{3FFFD}\p{Emoji_Presentation}]|\uFE0F/u

function characters(text: string): string[] {
  return text.match(CHARACTER) ?? []
}

export function cellWidth(text: string): number {
  if (ASCII.test(text)) return text.length
  return characters(text).reduce((cells, character) => cells + (WIDE.test(character) ? 2 : 1), 0)
}

/** The longest prefix of the text that fits. It has at least one character, so that wrapping always makes progress. */
export function startThatFits(text: string, cells: number): string {
  let start = ''
  let used = 0
  for (const character of characters(text)) {
    used += cellWidth(character)
    if (used > cells && start !== '') break
    start += character
  }
  return start
}

/** Lines of at most `cells`, broken at a space unless that would waste most of a line. */
export function wrapped(text: string, cells: number): string[] {
  if (cellWidth(text) <= cells) return [text]
  const lines: string[] = []
  for (let rest = text; rest !== '';) {
    const start = startThatFits(rest, cells)
    const space = rest.lastIndexOf(' ', start.length)
    const end = start !== rest && space > start.length / 3 ? space : start.length
    lines.push(rest.slice(0, end).trimEnd())
    rest = rest.slice(end).trimStart()
  }
  return lines
}
