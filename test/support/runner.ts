import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { load } from 'js-yaml'
import { mockGitHub, TOKEN } from './github.js'
import { gitIn, repo, type Files } from './repo.js'
import { folder, root, run } from './run.js'
import { FAST } from './slowdown.js'

interface Step {
  id?: string
  if?: string
  run?: string
  uses?: string
  env?: Record<string, unknown>
  with?: Record<string, unknown>
}

export const action = load(readFileSync(join(root, 'action.yml'), 'utf8')) as {
  inputs: Record<string, { default?: string }>
  outputs: Record<string, { value: string }>
  runs: { steps: Step[] }
}

export interface Workflow {
  workspace: string
  api: { url: string }
  event: [name: string, payload: object]
  inputs?: Record<string, string>
  env?: Record<string, string | undefined>
  /** Holds a folder for each artifact. Share it to pass artifacts between jobs. */
  artifacts?: string
  actionPath?: string
}

/** What actions/checkout leaves: one commit, detached, with no history. */
export function shallowCheckout(origin: string, commit: string) {
  const path = folder()
  gitIn(path, 'init')
  gitIn(path, 'remote', 'add', 'origin', `file://${origin}`)
  gitIn(path, 'fetch', '--no-tags', '--depth=1', 'origin', commit)
  gitIn(path, 'checkout', '--detach', commit)
  return path
}

/** A pull request that makes `changes`, checked out as its merge commit. */
export async function pullRequest(changes: Files, files: Files = FAST) {
  const { path, first, git, commit } = repo(files)
  git('switch', '--create', 'feature')
  const head = commit(changes)
  git('switch', '--detach', 'main')
  git('merge', '--no-ff', '--no-edit', 'feature')
  const payload = { pull_request: { number: 7, base: { sha: first }, head: { sha: head } } }
  const event: Workflow['event'] = ['pull_request', payload]
  return { workspace: shallowCheckout(path, git('rev-parse', 'HEAD')), api: await mockGitHub(), event }
}

/** Runs the steps of action.yml as a runner does. GitHub's two artifact actions become copies of folders. */
export async function runAction({
  workspace,
  api,
  event,
  inputs = {},
  env,
  artifacts = folder(),
  actionPath = root,
}: Workflow) {
  const temp = folder({
    'event.json': JSON.stringify({ repository: { default_branch: 'main' }, ...event[1] }),
  })
  const context = new Map([['github.token', TOKEN]])
  const evaluate = (expression: string): string => {
    if (expression.includes(' && ')) {
      const values = expression.split(' && ').map(evaluate)
      return values.find((each) => each === '' || each === 'false') ?? values.at(-1)!
    }
    const [, left, operator, right] = /^(\S+)(?: (==|!=) (\S+))?$/.exec(expression)!
    const value = (term: string) => (term.startsWith("'") ? term.slice(1, -1) : (context.get(term) ?? ''))
    return operator ? String((value(left) === value(right)) === (operator === '==')) : value(left)
  }
  const expand = (text: unknown) => String(text).replace(/\$\{\{ (.+?) \}\}/g, (_, inner) => evaluate(inner))
  const expandAll = (values = {}) =>
    Object.fromEntries(Object.entries(values).map(([name, text]) => [name, expand(text)]))
  for (const name of Object.keys(inputs)) if (!action.inputs[name]) throw new Error(`No input ${name}.`)
  for (const [name, input] of Object.entries(action.inputs)) {
    context.set(`inputs.${name}`, inputs[name] ?? expand(input.default ?? ''))
  }

  const job = { code: 0 as number | null, log: '', summary: '' }
  for (const step of action.runs.steps) {
    if (job.code !== 0 || (step.if && evaluate(step.if) !== 'true')) continue
    const options = expandAll(step.with)
    if (step.uses?.startsWith('actions/upload-artifact@')) {
      rmSync(join(artifacts, options.name), { recursive: true, force: true })
      cpSync(options.path, join(artifacts, options.name), { recursive: true })
      context.set(`steps.${step.id}.outputs.artifact-url`, `${api.url}/artifacts/1`)
    } else if (step.uses?.startsWith('actions/download-artifact@')) {
      const pattern = new RegExp(`^${options.pattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`)
      for (const name of readdirSync(artifacts).filter((found) => pattern.test(found))) {
        cpSync(join(artifacts, name), options.path, { recursive: true })
      }
    } else {
      const files = folder({ script: expand(step.run), output: '', summary: '', env: '', path: '' })
      const { code, stdout, stderr } = await run(
        ['bash', '--noprofile', '--norc', '-eo', 'pipefail', join(files, 'script')],
        {
          cwd: workspace,
          env: {
            CI: 'true',
            GITHUB_ACTIONS: 'true',
            GITHUB_ACTION_PATH: actionPath,
            GITHUB_API_URL: api.url,
            GITHUB_SERVER_URL: api.url,
            GITHUB_REPOSITORY: 'owner/name',
            GITHUB_RUN_ID: '1',
            GITHUB_REF: event[0] === 'pull_request' ? 'refs/pull/7/merge' : 'refs/heads/main',
            GITHUB_SHA: existsSync(join(workspace, '.git'))
              ? gitIn(workspace, '-c', 'safe.directory=*', 'rev-parse', 'HEAD')
              : '0'.repeat(40),
            GITHUB_EVENT_NAME: event[0],
            GITHUB_EVENT_PATH: join(temp, 'event.json'),
            GITHUB_WORKSPACE: workspace,
            GITHUB_OUTPUT: join(files, 'output'),
            GITHUB_STEP_SUMMARY: join(files, 'summary'),
            GITHUB_ENV: join(files, 'env'),
            GITHUB_PATH: join(files, 'path'),
            RUNNER_TEMP: temp,
            HOTDIFF_CACHE_DIR: join(temp, 'cache'),
            NODE_EXTRA_CA_CERTS: undefined,
            ...env,
            ...expandAll(step.env),
            // A runner sets these last.
            ACTIONS_ID_TOKEN_REQUEST_URL: `${api.url}/identity`,
            ACTIONS_ID_TOKEN_REQUEST_TOKEN: TOKEN,
          },
        },
      )
      job.code = code
      job.log += stdout + stderr
      job.summary += readFileSync(join(files, 'summary'), 'utf8')
      for (const [, name, , value] of readFileSync(join(files, 'output'), 'utf8').matchAll(
        /^(.+?)<<(.+)\n([^]*?)\n\2$/gm,
      )) {
        context.set(`steps.${step.id}.outputs.${name}`, value)
      }
    }
  }
  const outputs = Object.fromEntries(
    Object.entries(action.outputs).map(([name, { value }]) => [name, expand(value)]),
  )
  /** The lines that a runner would take for workflow commands. */
  const commands = job.log.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line))
  return { ...job, outputs, commands, artifacts }
}
