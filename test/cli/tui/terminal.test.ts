import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { recordedC } from '../../analyze/annotate/support.js'
import { needProgram } from '../../support/needs.js'
import { cli, folder, hotdiff } from '../../support/run.js'

const FILES = {
  'app.folded': 'main;parse 70\nmain;print 30\n',
  'crash.cjs': "process.on('SIGUSR2', () => { throw new Error('boom') })",
  'run.sh': `stty -g > before
sh -c 'echo $$ > pid; exec "$@"' sh "$1" -r ./crash.cjs "$2" report --tui app.folded
code=$?
stty -g | cmp - before && echo "restored $code"
read line`,
}

test.for([
  ['q', 0],
  ['C-c', 130],
  ['SIGTERM', 143],
  ['SIGUSR2', 2],
] as const)('browses in a terminal, and restores it after %s', async ([ending, code], context) => {
  needProgram(context, 'tmux')
  const cwd = folder(FILES)
  const env = { PATH: process.env.PATH, HOME: cwd, LANG: 'C.UTF-8' }
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-S', join(cwd, 'socket'), ...args], { cwd, env, encoding: 'utf8' })
  const shows = (text: RegExp) =>
    expect.poll(() => tmux('capture-pane', '-p'), { timeout: 20_000 }).toMatch(text)
  const modes = () => tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}').trim()
  tmux('new', '-d', 'sh', 'run.sh', process.execPath, cli)
  onTestFinished(() => void tmux('kill-session'))
  await shows(/\+ +100.00% +0.00% +main/)
  expect(modes()).toBe('1 0 0')
  tmux('send-keys', 'Enter', 'Down', 'Down', 'z')
  await shows(/> function print/)
  if (ending.startsWith('SIG')) process.kill(Number(readFileSync(join(cwd, 'pid'), 'utf8')), ending)
  else tmux('send-keys', ending)
  await shows(new RegExp(`${ending === 'SIGUSR2' ? 'boom[^]*' : ''}restored ${code}`))
  expect(modes()).toBe('0 1 1')
})

test('says that it needs a terminal', async () => {
  const result = await hotdiff(['report', '--tui', 'app.folded'], { cwd: folder(FILES) })
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('needs a terminal') })
})

test("report's flags reach the browser's annotation and samples", async (context) => {
  needProgram(context, 'tmux')
  const { cwd } = await recordedC(context, ['-e', 'cpu-clock:u'])
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-S', join(cwd, 'socket'), ...args], {
      cwd,
      env: { PATH: process.env.PATH, HOME: cwd, LANG: 'C.UTF-8' },
      encoding: 'utf8',
    })
  const shows = (text: RegExp) =>
    expect.poll(() => tmux('capture-pane', '-p'), { timeout: 20_000 }).toMatch(text)
  tmux('new', '-d', process.execPath, cli, 'report', '--tui', '--asm-raw', '--no-source', '--samples', '2')
  onTestFinished(() => void tmux('kill-session'))
  await shows(/hot +spin/)
  tmux('send-keys', 's')
  await shows(/hot: 2 of [\d,]+ samples/)
  tmux('send-keys', 'q', 'a')
  await shows(/\w: {2}([\da-f]{2} ?){4}/)
})
