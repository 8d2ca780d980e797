/** Compares by path, without regard to the locale, so that both sides put their test files in the same order. */
export function byPath<T>(pathOf: (each: T) => string): (a: T, b: T) => number {
  return (a, b) => Number(pathOf(a) > pathOf(b)) - Number(pathOf(a) < pathOf(b))
}
