// Loaded into hotdiff's own process, and not into its workloads.
const { writeFileSync } = require('node:fs')
const { isMainThread } = require('node:worker_threads')

const file = process.env.PEAK_MEMORY_FILE
delete process.env.PEAK_MEMORY_FILE
if (file && isMainThread)
  process.on('exit', () => writeFileSync(file, String(process.resourceUsage().maxRSS)))
