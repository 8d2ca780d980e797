/** Numbers keys in the order that they are first seen. */
export function idIn<Key>(ids: Map<Key, number>, key: Key): number {
  let id = ids.get(key)
  if (id === undefined) ids.set(key, (id = ids.size))
  return id
}
