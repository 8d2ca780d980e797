// Shortens names such as `file > group > benchmark` for the short report.
const SEPARATOR = ' > '
/** A name of up to this many characters is left whole. */
const SHORT = 30

/**
 * A long name keeps its last part, and only those earlier parts that distinguish it from names with the same
 * ending.
 */
export function withShortNames<T extends { name: string }>(results: readonly T[]): T[] {
  const byEnd = new Map<string, string[][]>()
  const all = results.map(({ name }) => name.split(SEPARATOR).reverse())
  for (const parts of all) byEnd.set(parts[0], [...(byEnd.get(parts[0]) ?? []), parts])
  return results.map((result, index) => {
    if (result.name.length <= SHORT) return result
    const parts = all[index]
    let rivals = byEnd.get(parts[0])!.filter((other) => other !== parts)
    const kept = parts.filter((part, at) => {
      const alike = rivals.filter((other) => other[at] === part)
      const distinguishes = alike.length < rivals.length
      rivals = alike
      return at === 0 || distinguishes
    })
    return { ...result, name: kept.reverse().join(SEPARATOR) }
  })
}
