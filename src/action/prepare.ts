import { checkBenchmark } from '../config/benchmark.js'
import { loadSuite } from '../config/suite.js'
import { HotdiffError } from '../errors.js'
import { lastTag } from '../gate/drift/drift.js'
import { safeName } from '../store/baseline/location.js'
import { findBase } from './base.js'
import { readEvent } from './event.js'
import { fetchHistory, fetchSides } from './fetch-sides.js'
import { readInputs } from './inputs.js'
import { makeJobFolder, saveJob } from './job.js'
import { log, setOutputs } from './runner.js'

/** The conclusions of a run in which no job started. The first means that it awaits approval. */
const NOT_STARTED = ['action_required', 'skipped', 'startup_failure']

/**
 * Checks the inputs, and fetches the base while the token is available. If it sets no outputs, the later steps are
 * skipped.
 */
export async function prepare(): Promise<void> {
  const inputs = readInputs()
  const { mode, name, request } = inputs
  const event = readEvent()
  if (mode === 'comment' && !event.workflow_run) {
    throw new HotdiffError(
      'bad-option',
      `comment mode needs the workflow_run event, and this is ${event.name}.`,
    )
  }
  const conclusion = event.workflow_run?.conclusion ?? ''
  if (mode === 'comment' && NOT_STARTED.includes(conclusion)) {
    return log(`The run that measures has not started (${conclusion}), so there is no comment.`)
  }
  // Only GitHub Enterprise Server has its API under this path, and it cannot run the artifact actions.
  const hasArtifacts = !/\/api\/v3\/?$/.test(process.env.GITHUB_API_URL ?? '')
  const downloads = (mode === 'merge' || mode === 'comment') && !inputs.resultsFolder
  if (downloads && !hasArtifacts) {
    throw new HotdiffError(
      'bad-option',
      `GitHub Enterprise Server cannot run the artifact actions that ${mode} mode uses. ` +
        'Pass the files of the results output on yourself, and name their folder in the results-folder input.',
    )
  }
  const compares = mode === 'compare' || mode === 'drift'
  if (compares || mode === 'baseline') {
    const { benchmarks } = await loadSuite({ ...request, onFound: compares ? log : undefined })
    benchmarks.forEach(checkBenchmark)
  }
  if (mode === 'drift') await fetchHistory(request.cwd)
  const base = mode === 'drift' ? (inputs.base ?? (await lastTag(request.cwd, 'HEAD'))) : inputs.base
  const baseCommit = compares ? await findBase(request.cwd, event, base) : undefined
  if (baseCommit) {
    log(`Comparing HEAD with ${baseCommit}`)
    await fetchSides(request.cwd, baseCommit)
  }

  const folder = makeJobFolder()
  const id = ['hotdiff', mode === 'drift' && mode, name !== undefined && safeName(name)]
    .filter(Boolean)
    .join('-')
  await saveJob({ ...inputs, folder, id, baseCommit, errors: [] })
  setOutputs({
    folder,
    artifact: request.shard ? `${id}.shard-${request.shard.index}` : id,
    upload: String(hasArtifacts),
    download: downloads ? (mode === 'merge' ? `${id}.shard-*` : id) : '',
    'run-id': mode === 'comment' ? String(event.workflow_run!.id) : '',
    'allow-perf': String(inputs.allowPerf),
  })
}
