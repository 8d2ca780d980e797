// Drives `compare --watch` in a project of the suite.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { QUICK_START } from '../support/project.mjs'
import { suiteFiles } from './suite.mjs'

export const CLI = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url))

export function startWatch(cwd) {
  const child = spawn(process.execPath, [CLI, 'compare', '--watch', '--no-install', '--format', 'json'], {
    cwd,
    env: { ...process.env, ...QUICK_START },
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  return {
    /** Writes the files that this growth changes. */
    save(growth) {
      for (const [name, text] of Object.entries(suiteFiles(growth)))
        if (readFileSync(join(cwd, name), 'utf8') !== text) writeFileSync(join(cwd, name), text)
    },
    async answer() {
      const began = performance.now()
      const { value } = await lines.next()
      return { ...JSON.parse(value), seconds: (performance.now() - began) / 1000 }
    },
    /** From /proc, so on Linux only. */
    footprint: () => ({
      megabytes: Math.round(
        /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024,
      ),
      files: readdirSync(`/proc/${child.pid}/fd`).length,
      processes: descendantsOf(child.pid),
    }),
    async stop() {
      child.kill('SIGINT')
      await once(child, 'exit')
    },
  }
}

function descendantsOf(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  )
  return children.reduce((count, child) => count + 1 + descendantsOf(child), 0)
}
