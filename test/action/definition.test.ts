import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { validateAction, validateWorkflow } from '@action-validator/core'
import { expect, test } from 'vitest'
import { root } from '../support/run.js'
import { action } from '../support/runner.js'

const read = (path: string) => readFileSync(join(root, path), 'utf8')
const docs = read('docs/github-action.md')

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
  const workflows = [...docs.matchAll(/```yaml\n([^]*?)```/g)].map((match) => match[1])
  expect(workflows).toHaveLength(3)
  for (const workflow of workflows) expect(validateWorkflow(workflow).errors).toEqual([])
  for (const name of Object.keys({ ...action.inputs, ...action.outputs }))
    expect(docs).toContain(`| \`${name}\` |`)
})
