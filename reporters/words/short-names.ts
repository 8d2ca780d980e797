// Names for the short report, without the files and groups that tell nothing apart.
const JOINT = ' > '
/** A name of up to this many characters is left whole. */
const SHORT = 30

/** Each long name keeps its last part, and the nearest parts that tell it from others which end alike. */
export function withShortNames<T extends { name: string }>(results: readonly T[]): T[] {
  const byEnd = new Map<string, string[][]>()
  const all = results.map(({ name }) => name.split(JOINT).reverse())
  for (const parts of all) byEnd.set(parts[0], [...(byEnd.get(parts[0]) ?? []), parts])
  return results.map((result, index) => {
    if (result.name.length <= SHORT) return result
    const parts = all[index]
    let rivals = byEnd.get(parts[0])!.filter((other) => other !== parts)
    const kept = parts.filter((part, at) => {
      const alike = rivals.filter((other) => other[at] === part)
      const tellsApart = alike.length < rivals.length
      rivals = alike
      return at === 0 || tellsApart
    })
    return { ...result, name: kept.reverse().join(JOINT) }
  })
}
