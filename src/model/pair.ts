export type SideName = 'base' | 'head'

export interface Pair<T> {
  base: T
  head: T
}

export const SIDES = ['base', 'head'] as const

export function onBoth<T>(make: (side: SideName) => T): Pair<T> {
  return { base: make('base'), head: make('head') }
}

/** One side after the other. */
export async function onEach<T>(make: (side: SideName) => T | Promise<T>): Promise<Pair<T>> {
  return { base: await make('base'), head: await make('head') }
}
