import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { validateAction, validateWorkflow } from '@action-validator/core'
import { load } from 'js-yaml'
import { expect, test } from 'vitest'
import { folder, root, run } from '../support/run.js'
import { action } from '../support/runner.js'

const read = (path: string) => readFileSync(join(root, path), 'utf8')
const blocks = read('docs/guides/pull-requests.md').matchAll(/```yaml\n([^]*?)```/g)
const [gate, driftStep, mergeJob, comment, ...others] = [...blocks].map((match) => match[1])

test('action.yml is valid, and the validator would notice if it were not', () => {
  expect(validateAction(read('action.yml')).errors).toEqual([])
  expect(validateAction(read('action.yml').replace('using: composite', 'using: other')).errors).not.toEqual(
    [],
  )
})

test('no script has an expression in it', () => {
  expect(action.runs.steps.filter((step) => step.run?.includes('${{'))).toEqual([])
})

test('the workflows in the docs are valid, and every input and output is documented', () => {
  expect(others.filter((block) => block.includes('uses:'))).toEqual([])
  for (const workflow of [
    gate,
    gate + driftStep.replace(/^(?=.)/gm, '      '),
    gate + mergeJob.replace(/^(?=.)/gm, '  '),
    comment,
  ])
    expect(validateWorkflow(workflow).errors).toEqual([])
  const namesIn = (heading: string) => {
    const table = read('docs/reference/action.md').split(`| ${heading} |`)[1].split('\n\n')[0]
    return [...table.matchAll(/^\| `(.*?)` \|/gm)].flatMap((row) => row[1].split('`, `')).toSorted()
  }
  expect(namesIn('Input')).toEqual(Object.keys(action.inputs).toSorted())
  expect(namesIn('Output')).toEqual(Object.keys(action.outputs).toSorted())
})

test('the workflow for forks may check out, and starts only after a run that gave a verdict', () => {
  const { permissions, jobs } = load(comment) as { permissions: object; jobs: { comment: { if: string } } }
  expect(permissions).toEqual({ actions: 'read', contents: 'read', 'pull-requests': 'write' })
  expect(jobs.comment.if.split(' && ')).toContain(
    `contains(fromJSON('["success", "failure"]'), github.event.workflow_run.conclusion)`,
  )
})

test('every nested action is pinned to a commit', () => {
  const nested = action.runs.steps.flatMap((step) => step.uses ?? [])
  expect(nested).toEqual([0, 1].map(() => expect.stringMatching(/@[\da-f]{40}$/)))
})

test('a Node that cannot build it is refused', async () => {
  const cwd = folder({
    'as.cjs': "Object.defineProperty(process.versions, 'node', { value: process.env.AS })",
  })
  const allowed: string[] = []
  for (const AS of ['20.18.3', '20.19.0', '21.7.3', '22.11.0', '22.12.0', '24.0.0']) {
    const env = { AS, NODE_OPTIONS: '--require ./as.cjs', GITHUB_ACTION_PATH: root }
    const { code, stdout } = await run(['bash', '-ec', action.runs.steps[0].run!], { cwd, env })
    if (code === 0) allowed.push(AS)
    else expect(stdout).toContain('Add actions/setup-node')
  }
  expect(allowed).toEqual(['20.19.0', '22.12.0', '24.0.0'])
})
