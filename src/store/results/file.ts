import { HotdiffError } from '../../errors.js'
import { readJsonFile } from '../../io/json.js'
import { withProfiles, type Comparison, type Results } from '../../verdict/result.js'
import { packStacks, STACKS_VERSION, unpackStacks, type PackedStacks } from './stacks.js'

const VERSION = 1

/** What `--format json` prints, with a version and the stacks behind each verdict. */
interface ResultsFile extends Omit<Results, 'results'> {
  version?: number
  results: (Omit<Comparison, 'basis'> & { basis?: Comparison['basis']; stacks?: PackedStacks })[]
}

/** The text of a results file. */
export async function resultsJson({ results, ...rest }: Results): Promise<string> {
  const file: ResultsFile = {
    version: VERSION,
    ...rest,
    results: results.map((result) => ({ ...result, stacks: result.profiles && packStacks(result.profiles) })),
  }
  return `${JSON.stringify(file, undefined, 2)}\n`
}

/** Reads a results file, or saved `--format json` output. */
export async function readResults(path: string): Promise<Results> {
  const file = await readJsonFile<ResultsFile>(path, {
    what: 'results file',
    schema: 'results.schema.json',
    advice: 'Write it with the --json option of "hotdiff compare" or "hotdiff check".',
    precheck: (value) => refuseNewer(value as Partial<ResultsFile> | null, path),
  })
  const results: Comparison[] = []
  for (const { stacks, profiles: _, ...result } of file.results) {
    const profiles =
      stacks && (await unpackStacks(stacks, `The "stacks" field of "${result.name}" in ${path}`))
    const basis = result.basis ?? (result.method === 'baseline' ? 'stored' : 'measured')
    results.push(withProfiles({ ...result, basis }, profiles))
  }
  const { shard, added, removed, leftOut, unmeasured, drift, matches, interrupted } = file
  return {
    results,
    ...(shard && { shard }),
    ...(added && { added }),
    ...(removed && { removed }),
    ...(leftOut && { leftOut }),
    ...(unmeasured && { unmeasured }),
    ...(drift && { drift }),
    ...(matches && { matches }),
    ...(interrupted && { interrupted }),
  }
}

function refuseNewer(file: Partial<ResultsFile> | null, path: string): void {
  const results = Array.isArray(file?.results) ? file.results : []
  if (
    Number(file?.version) > VERSION ||
    results.some((result) => Number(result?.stacks?.version) > STACKS_VERSION)
  ) {
    throw new HotdiffError(
      'newer-version',
      `${path} was written by a newer hotdiff. Upgrade hotdiff to read it.`,
    )
  }
}
