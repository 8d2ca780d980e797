export type SideName = 'base' | 'head'

export interface Pair<T> {
  base: T
  head: T
}

export const SIDES = ['base', 'head'] as const

export function onBoth<T>(make: (side: SideName) => T): Pair<T> {
  return { base: make('base'), head: make('head') }
}

/** Like `onBoth`, but waits for the base before it starts the head. */
export async function onEach<T>(make: (side: SideName) => T | Promise<T>): Promise<Pair<T>> {
  return { base: await make('base'), head: await make('head') }
}
