// The benchmark libraries and test runners that hotdiff can measure. Each has a host in src/agent/hosts/.

interface HarnessTraits {
  /** The npm package that a project depends on. */
  name: string
  kind: 'benchmark library' | 'test runner'
  /** Regular expressions for the other paths under node_modules that hold its code. */
  parts?: string[]
  /** Whether its host can run one file several times in a command, each time in a fresh process. */
  repeatsFiles?: boolean
}

export const HARNESS_TRAITS: readonly HarnessTraits[] = [
  { name: 'benchmark', kind: 'benchmark library' },
  { name: 'benny', kind: 'benchmark library' },
  { name: 'mitata', kind: 'benchmark library' },
  { name: 'tinybench', kind: 'benchmark library' },
  {
    name: 'vitest',
    kind: 'test runner',
    parts: ['@vitest', 'vite-node', 'vite/dist/node/module-runner\\.js'],
    repeatsFiles: true,
  },
  { name: 'jest', kind: 'test runner', parts: ['@jest', 'jest-[\\w-]+'] },
  { name: 'mocha', kind: 'test runner' },
]

export function harnessNames(kind: HarnessTraits['kind']): string[] {
  return HARNESS_TRAITS.filter((each) => each.kind === kind).map(({ name }) => name)
}
