import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Reporter, Vitest } from 'vitest/node'
import { leave } from '../measure/side/rendezvous.js'
import { thisSide, type Side } from '../measure/side/protocol.js'
import { ownFile, routeBenchmarks } from './wiring.js'

/** Two runs on one core take twice as long, and each may wait for the other. */
const PATIENCE = { factor: 3, added: 10_000 }

/**
 * Puts the pair recorder into a vitest run. It is a reporter only because that is the one thing
 * that the command line can add, so neither checkout needs hotdiff in its config.
 */
export default class PairReporter implements Reporter {
  readonly #side: Side = thisSide()!

  onInit(vitest: Vitest): void {
    const setup = this.#entry('setup', 'install.js', 'own.install(vitest)')
    const runner = this.#entry('runner', 'bench-runner.js', 'export default own.benchRunner(vitest)')
    const provider = this.#entry('provider', 'bench-provider.js', 'export default own.default')
    for (const project of vitest.projects) {
      const { config } = project
      config.setupFiles = [setup, ...config.setupFiles]
      config.testTimeout &&= config.testTimeout * PATIENCE.factor + PATIENCE.added
      config.hookTimeout &&= config.hookTimeout * PATIENCE.factor + PATIENCE.added
      routeBenchmarks(project, runner, provider)
    }
  }

  onTestRunEnd(): void {
    leave(this.#side)
  }

  /** A module that joins the checkout's vitest to this copy of hotdiff, which vitest must not transform. */
  #entry(name: string, file: string, statement: string): string {
    const path = join(this.#side.folder, `${this.#side.side}-${name}.mjs`).replaceAll('\\', '/')
    const own = JSON.stringify(ownFile(file))
    const lines = [
      "import * as vitest from 'vitest'",
      "import { createRequire } from 'node:module'",
      `const own = createRequire(${own})(${own})`,
      statement,
    ]
    writeFileSync(path, `${lines.join('\n')}\n`)
    return path
  }
}
