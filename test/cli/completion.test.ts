import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { needProgram } from '../support/needs.js'
import { repo } from '../support/repo.js'
import { folder, hotdiff } from '../support/run.js'

const SHELLS = {
  bash: { flags: '--norc', setUp: '' },
  zsh: { flags: '-f', setUp: 'autoload -U compinit; compinit -uD;' },
}

/** What is typed before a Tab, and the line after it. */
const LINES = [
  ['hotdiff bis', 'hotdiff bisect'],
  ['hotdiff compare --thre', 'hotdiff compare --threshold'],
  ['hotdiff compare --schedule sl', 'hotdiff compare --schedule sliced'],
  ['hotdiff compare --format=mark', 'hotdiff compare --format=markdown'],
  ['hotdiff compare feat', 'hotdiff compare feature/one'],
  ['hotdiff drift feat', 'hotdiff drift feature/one'],
  ['hotdiff compare odd', 'hotdiff compare odd\\$\\(id\\)'],
  ['hotdiff compare main -- cat prof', 'hotdiff compare main -- cat profile.data'],
  ['hotdiff report prof', 'hotdiff report profile.data'],
  ['hotdiff completion z', 'hotdiff completion zsh'],
]

test.for(['bash', 'zsh'] as const)('Tab completes in a real %s', async (shell, context) => {
  const [program, tmuxPath] = [needProgram(context, shell), needProgram(context, 'tmux')]
  const { path, git } = repo({ 'profile.data': '' })
  for (const name of ['feature/one', 'odd$(id)']) git('branch', name)
  const home = folder({ script: (await hotdiff(['completion'], { env: { SHELL: program } })).stdout })
  const tmux = (...args: string[]) =>
    execFileSync(tmuxPath, ['-S', join(home, 'socket'), ...args], { encoding: 'utf8' })
  const lastLine = () =>
    expect.poll(() => tmux('capture-pane', '-p').trimEnd().split('\n').at(-1), {
      timeout: 30_000,
      interval: 10,
    })
  tmux(
    '-f',
    '/dev/null',
    'new-session',
    '-d',
    '-x',
    '200',
    '-c',
    path,
    `HOME=${home} ${program} ${SHELLS[shell].flags}`,
  )
  onTestFinished(() => void tmux('kill-server'))
  tmux('send-keys', `${SHELLS[shell].setUp} source ~/script; PS1='ready> '; unset HISTFILE`, 'Enter')
  await lastLine().toBe('ready>')
  for (const [typed, completed] of LINES) {
    tmux('send-keys', 'C-u', typed, 'Tab')
    await lastLine().toBe(`ready> ${completed}`)
  }
})

test('another shell is refused', async () => {
  expect(await hotdiff(['completion'], { env: { SHELL: '/bin/fish' } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('hotdiff completion bash'),
  })
})

test("compare's help has every option under a heading", async () => {
  const { stdout } = await hotdiff(['compare', '--help'])
  expect(stdout).toMatch(/\nWhat to measure:\n +--base-cmd [^]*\nThe verdict:\n +--threshold /)
  expect(stdout).toMatch(/\nOptions:\n +-h, --help .*\n\n/)
})

test('the help has the everyday commands first', async () => {
  expect((await hotdiff(['--help'])).stdout).toMatch(
    /\nIs it slower\?\n +init [^]*\n +compare [^]*\nWhere does the time go\?\n +record /,
  )
})
