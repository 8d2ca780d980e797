/** Returns a key's id. Ids are given out from zero, in the order in which keys are first seen. */
export function idIn<Key>(ids: Map<Key, number>, key: Key): number {
  let id = ids.get(key)
  if (id === undefined) ids.set(key, (id = ids.size))
  return id
}
