import { askGit } from '../git/run.js'
import { token } from './runner.js'

/** Variables that let git reach the repository with the token, which thus stays off disk and command lines. */
export async function gitCredentials(cwd: string): Promise<Record<string, string>> {
  const server = `${process.env.GITHUB_SERVER_URL ?? 'https://github.com'}/`
  // actions/checkout may have left a header, and GitHub refuses two.
  if (!token || (await askGit(cwd, ['config', '--get-urlmatch', 'http.extraheader', server]))) return {}
  const index = Number(process.env.GIT_CONFIG_COUNT ?? 0)
  return {
    GIT_CONFIG_COUNT: String(index + 1),
    [`GIT_CONFIG_KEY_${index}`]: `http.${server}.extraheader`,
    [`GIT_CONFIG_VALUE_${index}`]: `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString('base64')}`,
  }
}
