import { HotdiffError } from '../errors.js'
import type { Event } from './event.js'
import { inRepository, list, request } from './github.js'
import { log } from './runner.js'

interface PullRequest {
  number: number
  head: { sha: string }
  labels: { name: string }[]
}

interface Comment {
  id: number
  body?: string
  user: { login: string; type: string } | null
}

/** The pull request to comment on. After a workflow_run, only while the measured commit is still its head. */
export async function findPullRequest({
  pull_request: pull,
  workflow_run: run,
}: Event): Promise<number | undefined> {
  if (!run) return pull?.number
  // The payload lists no pull request from a fork, and a number in the artifact could be anybody's.
  const head = `${run.head_repository.owner.login}:${run.head_branch}`
  for await (const {
    number,
    head: { sha },
  } of list<PullRequest>(inRepository('/pulls'), { state: 'open', head })) {
    if (sha === run.head_sha) return number
  }
  return undefined
}

/** Whether the change's pull request has the label now: a re-run's payload is that of the first run. */
export async function hasLabel(event: Event, label: string): Promise<boolean> {
  const matches = ({ name }: { name: string }): boolean => name.toLowerCase() === label.toLowerCase()
  const number = event.pull_request?.number ?? /\/pr-(\d+)-\w+$/.exec(event.merge_group?.head_ref ?? '')?.[1]
  try {
    if (number !== undefined) {
      for await (const found of list<{ name: string }>(inRepository(`/issues/${number}/labels`))) {
        if (matches(found)) return true
      }
    } else if (event.name === 'push') {
      for await (const pull of list<PullRequest>(inRepository(`/commits/${process.env.GITHUB_SHA}/pulls`))) {
        if (pull.labels.some(matches)) return true
      }
    }
    return false
  } catch (error) {
    if (!(error instanceof HotdiffError)) throw error
    log(`Cannot read the labels as they are now, so those in the event count. ${error.message}`)
    return event.pull_request?.labels?.some(matches) ?? false
  }
}

/** Edits our comment that starts with `marker`, or makes it. `body` must start with the marker too. */
export async function upsertComment(number: number, marker: string, body: string): Promise<void> {
  const path = inRepository(`/issues/${number}/comments`)
  let self: Promise<string | undefined> | undefined
  for await (const comment of list<Comment>(path)) {
    if (!comment.body?.startsWith(marker) || !comment.user) continue
    // Anyone can paste the marker. A person's comment is ours only if the token is theirs.
    if (comment.user.type !== 'Bot' && comment.user.login !== (await (self ??= ownLogin()))) continue
    await request('PATCH', inRepository(`/issues/comments/${comment.id}`), { body })
    return
  }
  await request('POST', path, { body })
}

/** Undefined for a workflow's or an app's token, which is no user. */
function ownLogin(): Promise<string | undefined> {
  return request<{ login: string }>('GET', '/user').then(
    ({ login }) => login,
    () => undefined,
  )
}
