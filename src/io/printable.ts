/** Control characters, and those that break a line or reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202A-\u202E\u2066-\u2069\uFFFE\uFFFF]/gu

/** Users' text on one line, with whatever could drive a terminal spelt out as an escape. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16)
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`
  })
}

/** At most `length` characters, never splitting one. */
export function clipped(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/\p{Cs}$/u, '')}…`
}

/** The same for a benchmark's name, whose start is often its file and whose end tells it from its neighbours. */
export function clippedMiddle(text: string, length: number): string {
  if (text.length <= length) return text
  const start = Math.ceil(length / 3)
  return clipped(text, start) + text.slice(start - length).replace(/^\p{Cs}/u, '')
}
