import { HotdiffError } from '../errors.js'
import type { Event } from './event.js'
import { change, create, get, inRepository, list } from './github.js'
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

/** The pull request to comment on. After a workflow_run, it is found only if the measured commit is still its head. */
export async function findPullRequest({
  pull_request: pull,
  workflow_run: run,
}: Event): Promise<number | undefined> {
  if (!run) return pull?.number
  // The payload omits pull requests from forks, and a number taken from the artifact could not be trusted.
  const head = `${run.head_repository.owner.login}:${run.head_branch}`
  for await (const {
    number,
    head: { sha },
  } of list<PullRequest>(inRepository('/pulls'), { state: 'open', head })) {
    if (sha === run.head_sha) return number
  }
  return undefined
}

/**
 * Finds the change's pull request, and whether it has the label. It asks the API, because a re-run gets the first
 * run's payload with the labels of that time.
 */
export async function labelled(event: Event, label: string): Promise<{ number?: number; hasLabel: boolean }> {
  const matches = ({ name }: { name: string }): boolean => name.toLowerCase() === label.toLowerCase()
  const queued = /\/pr-(\d+)-\w+$/.exec(event.merge_group?.head_ref ?? '')?.[1]
  try {
    const number = queued === undefined ? await findPullRequest(event) : Number(queued)
    if (number !== undefined) {
      for await (const found of list<{ name: string }>(inRepository(`/issues/${number}/labels`))) {
        if (matches(found)) return { number, hasLabel: true }
      }
    } else if (event.name === 'push') {
      for await (const pull of list<PullRequest>(inRepository(`/commits/${process.env.GITHUB_SHA}/pulls`))) {
        if (pull.labels.some(matches)) return { number: pull.number, hasLabel: true }
      }
    }
    return { number, hasLabel: false }
  } catch (error) {
    if (!(error instanceof HotdiffError)) throw error
    log(`Cannot read the current labels, so those in the event are used. ${error.message}`)
    return {
      number: event.pull_request?.number,
      hasLabel: event.pull_request?.labels?.some(matches) ?? false,
    }
  }
}

/** Our comments that start with `marker`, oldest first. */
async function* ownComments(number: number, marker: string): AsyncGenerator<Comment> {
  let self: Promise<string | undefined> | undefined
  for await (const comment of list<Comment>(inRepository(`/issues/${number}/comments`))) {
    if (!comment.body?.replace('\r\n', '\n').startsWith(marker) || !comment.user) continue
    // Anyone can paste the marker. A person's comment is ours only if the token is theirs.
    if (comment.user.type === 'Bot' || comment.user.login === (await (self ??= ownLogin()))) yield comment
  }
}

export async function findComment(number: number, marker: string): Promise<Comment | undefined> {
  for await (const comment of ownComments(number, marker)) return comment
  return undefined
}

/** Updates our comment that starts with `marker`, or creates it. `body` must start with the marker too. */
export async function upsertComment(number: number, marker: string, body: string): Promise<void> {
  const edit = async (): Promise<boolean> => {
    const comment = await findComment(number, marker)
    if (comment) await change('PATCH', inRepository(`/issues/comments/${comment.id}`), { body })
    return comment !== undefined
  }
  if (await edit()) return
  let posts = 1
  await create(inRepository(`/issues/${number}/comments`), { body }, async () => {
    const isMade = await edit()
    if (!isMade) posts++
    return isMade
  })
  if (posts > 1) await deleteCopies(number, marker)
}

/** A POST that seemed lost may have arrived after we checked for its comment, which leaves a duplicate. */
async function deleteCopies(number: number, marker: string): Promise<void> {
  try {
    const comments: Comment[] = []
    for await (const comment of ownComments(number, marker)) comments.push(comment)
    const [kept, ...later] = comments
    for (const { id, body, user } of later) {
      if (body === kept.body && user!.login === kept.user!.login)
        await change('DELETE', inRepository(`/issues/comments/${id}`))
    }
  } catch (error) {
    if (!(error instanceof HotdiffError)) throw error
    log(`The comment was sent more than once, and a copy may remain. ${error.message}`)
  }
}

/** The login of the token's user. Undefined for the token of a workflow or an app. */
async function ownLogin(): Promise<string | undefined> {
  try {
    return (await get<{ login: string }>('/user')).login
  } catch (error) {
    // Treating any other failure as "no user" would overlook our comment and create a second one.
    if (error instanceof HotdiffError && error.code === 'github-forbidden') return undefined
    throw error
  }
}
