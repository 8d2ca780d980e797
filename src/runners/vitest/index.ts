import type { TestProject, Vitest } from 'vitest/node'
import { resolveBaselineLimits } from '../../gate/check/options.js'
import { sideRecorder } from '../../agent/recorder.js'
import type { HotdiffMatchers } from '../assert/matchers.js'
import { escapeRegExp } from '../assert/naming.js'
import type { PluginOptions, Provided } from './protocol.js'
import { HotdiffReporter } from './reporter.js'
import { rerunOf } from './rerun.js'
import { ownFile, routeBenchmarks } from './wiring.js'

export type * from '../assert/options.js'
export type { HotdiffMatchers, PluginOptions }

declare module 'vitest' {
  // No type parameters: vitest's versions declare different ones, and this form merges with all.
  interface Matchers extends HotdiffMatchers {}
}

/** A Vite plugin. The type does not import Vite's, so that it fits any version of Vite. */
export interface HotdiffPlugin {
  name: string
}

const reporters = new WeakMap<object, HotdiffReporter>()

/** Adds hotdiff's matchers and reporter to vitest, and baselines to its benchmarks. */
export function hotdiff(pluginOptions: PluginOptions = {}): HotdiffPlugin {
  resolveBaselineLimits(pluginOptions)
  const { outputDir, bench = true, ...options } = pluginOptions
  // Under `hotdiff compare` the plugin does nothing, because the comparison injects the same code into both sides.
  if (sideRecorder()) return { name: 'hotdiff' }

  const wire = (project: TestProject, reporter: HotdiffReporter): void => {
    const setup = ownFile('setup.js')
    if (project.config.browser?.enabled || project.config.setupFiles.includes(setup)) return
    project.config.setupFiles = [setup, ...project.config.setupFiles]
    const provided: Provided = {
      options,
      scratch: reporter.scratch.path,
      report: reporter.report,
      rerun: rerunOf(project),
    }
    project.provide('hotdiff' as never, provided as never)
    if (bench && !routeBenchmarks(project, ownFile('runner.js'), ownFile('bench-provider.js'))) {
      project.vitest.logger.warn(
        'hotdiff: benchmarks are not checked, because the config has its own runner or provider.',
      )
    }
  }

  const plugin = {
    name: 'hotdiff',
    // A linked copy of hotdiff is outside node_modules, where vitest would transform it.
    config: () => ({ test: { server: { deps: { external: [ownCode()] } } } }),
    configureVitest({ vitest, project }: { vitest: Vitest; project: TestProject }): void {
      wire(project, reporterOf(vitest, outputDir))
    },
  }
  return plugin
}

/** One reporter serves all projects. A restart in watch mode brings a new config, and so a new one. */
function reporterOf(vitest: Vitest, outputDir: string | undefined): HotdiffReporter {
  const { config } = vitest
  if (!reporters.has(config)) {
    const reporter = new HotdiffReporter(vitest, outputDir)
    reporters.set(config, reporter)
    config.reporters.push(reporter)
    // vitest 3 and 4 have a separate list for benchmarks.
    const benchmark = config.benchmark as { reporters?: unknown } | undefined
    if (vitest.mode === 'benchmark' && benchmark?.reporters)
      benchmark.reporters = [benchmark.reporters, reporter].flat()
  }
  return reporters.get(config)!
}

/** Matches hotdiff's compiled files, except the two that import vitest and so must go through it. */
function ownCode(): RegExp {
  const folder = escapeRegExp(ownFile('../../../'))
  return new RegExp(`${folder}(?!src/runners/vitest/(setup|runner)\\.js)`)
}
