import { readFileSync } from 'node:fs'

/** The parts of a webhook payload that the Action reads. */
export interface Event {
  name: string
  action?: string
  label?: { name: string }
  before?: string
  repository?: { default_branch?: string }
  pull_request?: { number: number; base: { sha: string }; head: { sha: string }; labels?: { name: string }[] }
  merge_group?: { base_sha: string; head_ref: string }
  workflow_run?: {
    id: number
    conclusion?: string | null
    head_sha: string
    head_branch: string
    head_repository: { owner: { login: string } }
  }
}

export function readEvent(): Event {
  const { GITHUB_EVENT_NAME: name = '', GITHUB_EVENT_PATH: path } = process.env
  return { ...(path && JSON.parse(readFileSync(path, 'utf8'))), name }
}

export function isOnDefaultBranch(event: Event): boolean {
  return process.env.GITHUB_REF === `refs/heads/${event.repository?.default_branch}`
}
