/** Undoes the escapes in a text field of a V8 log, such as `\x2C` for a comma. */
export function unescaped(text = ''): string {
  return text.replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|\\)/gi, (_, byte?: string, unit?: string) =>
    (byte ?? unit) ? String.fromCharCode(parseInt((byte ?? unit)!, 16)) : '\\',
  )
}
