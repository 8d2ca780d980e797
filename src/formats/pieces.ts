const PIECE_LENGTH = 65_536

/** `items.join(separator)`, in pieces of a size that is cheap to write. */
export function* joined(items: Iterable<string | number>, separator: string): Generator<string> {
  let piece = ''
  let before = ''
  for (const item of items) {
    piece += before + item
    before = separator
    if (piece.length < PIECE_LENGTH) continue
    yield piece
    piece = ''
  }
  yield piece
}
