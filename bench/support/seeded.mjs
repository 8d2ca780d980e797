import { createHash } from 'node:crypto'

/** The items in an order that depends on the seed alone. */
export function shuffled(items, seed) {
  const keyOf = (place) => createHash('sha256').update(`${seed} ${place}`).digest().readUInt32BE()
  return items
    .map((item, place) => ({ item, key: keyOf(place) }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item)
}
