import { defineConfig } from 'vitest/config'

const SLOW = 'test/**/*.slow.test.ts'

export default defineConfig({
  // Vite leaves .cts files out unless it is told.
  oxc: { include: /\.[cm]?ts$/ },
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [SLOW] } },
      // Many slow tests wait for an install or a time limit, so a third worker keeps two cores busy.
      { extends: true, test: { name: 'slow', include: [SLOW], maxWorkers: 3, sequence: { groupOrder: 1 } } },
    ],
    globalSetup: ['test/support/pack-once.ts'],
    // Most tests start real processes; the limit only has to catch hangs.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: 2,
    // Extra certificates can double the time that Node takes to start; perf's settings are the developer's own.
    env: { NODE_EXTRA_CA_CERTS: '', PERF_CONFIG: '/dev/null' },
  },
})
