/** Control characters, and those that break a line or reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202A-\u202E\u2066-\u2069\uFFFE\uFFFF]/gu

/** Makes untrusted text safe to print on one line, by escaping every character that could control a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16)
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`
  })
}

/** Shortens text to at most `length` characters with an ellipsis. It never splits a surrogate pair. */
export function clipped(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/\p{Cs}$/u, '')}…`
}

/**
 * Shortens text in the middle. It suits a benchmark's name, which often starts with a file and differs only at its
 * end.
 */
export function clippedMiddle(text: string, length: number): string {
  if (text.length <= length) return text
  const start = Math.ceil(length / 3)
  return clipped(text, start) + text.slice(start - length).replace(/^\p{Cs}/u, '')
}
