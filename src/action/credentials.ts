import { askGit } from '../checkout/git/run.js'
import { token } from './runner.js'

/** Environment variables that give git the token. This keeps the token off the disk and off command lines. */
export async function gitCredentials(cwd: string): Promise<Record<string, string>> {
  const server = `${process.env.GITHUB_SERVER_URL ?? 'https://github.com'}/`
  // actions/checkout may have configured an Authorization header already, and GitHub refuses a request with two.
  if (!token || (await askGit(cwd, ['config', '--get-urlmatch', 'http.extraheader', server]))) return {}
  const settings = [
    [
      `http.${server}.extraheader`,
      `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`,
    ],
  ]
  // Like actions/checkout, rewrite SSH addresses to HTTPS if the job has no SSH key, so that submodules use the
  // token.
  const hasKey =
    process.env.GIT_SSH_COMMAND ||
    process.env.SSH_AUTH_SOCK ||
    (await askGit(cwd, ['config', 'core.sshCommand']))
  if (!hasKey) settings.push([`url.${server}.insteadOf`, `git@${new URL(server).hostname}:`])
  const first = Number(process.env.GIT_CONFIG_COUNT ?? 0)
  const env: Record<string, string> = { GIT_CONFIG_COUNT: String(first + settings.length) }
  for (const [index, [key, value]] of settings.entries()) {
    env[`GIT_CONFIG_KEY_${first + index}`] = key
    env[`GIT_CONFIG_VALUE_${first + index}`] = value
  }
  return env
}
