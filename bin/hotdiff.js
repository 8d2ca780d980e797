#!/usr/bin/env node
// Committed, unlike dist/, so that an install from git whose build was skipped can say so.
const main = new URL('../dist/src/cli/main.js', import.meta.url)

import(main).catch((error) => {
  const isUnbuilt = error.code === 'ERR_MODULE_NOT_FOUND' && error.url === main.href
  console.error(
    isUnbuilt
      ? 'hotdiff is not built: it was installed from git, and the package manager did not run its build. ' +
          'Install a tarball instead. In a clone of hotdiff, "npm ci --ignore-scripts && npm pack" makes one.'
      : error,
  )
  // Node's own exit code would be 1, which reads as "slower".
  process.exitCode = 2
})
