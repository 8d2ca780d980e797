import { safeName } from '../baseline/location.js'
import { loadSuite } from '../config/suite.js'
import { HotdiffError } from '../errors.js'
import { findBase } from './base.js'
import { readEvent } from './event.js'
import { readInputs } from './inputs.js'
import { makeJobFolder, saveJob } from './job.js'
import { log, setOutputs } from './runner.js'

/** Checks the inputs and fetches the base: all that needs the token before measuring. */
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
  if (mode === 'compare' || mode === 'baseline') await loadSuite(request)
  const baseCommit = mode === 'compare' ? await findBase(request.cwd, event, inputs.base) : undefined
  if (baseCommit) log(`Comparing HEAD with ${baseCommit}`)

  const folder = makeJobFolder()
  const id = name === undefined ? 'hotdiff' : `hotdiff-${safeName(name)}`
  await saveJob({ ...inputs, folder, id, baseCommit, errors: [] })
  setOutputs({
    folder,
    artifact: request.shard ? `${id}.shard-${request.shard.index}` : id,
    download: { compare: '', baseline: '', merge: `${id}.shard-*`, comment: id }[mode],
    'run-id': mode === 'comment' ? String(event.workflow_run!.id) : '',
    'allow-perf': String(inputs.allowPerf),
  })
}
