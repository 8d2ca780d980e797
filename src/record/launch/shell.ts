import { existsSync } from 'node:fs'
import { HotdiffError } from '../../errors.js'

const BASHES = ['/bin/bash', '/usr/bin/bash', '/usr/local/bin/bash']

/**
 * The words that have a shell run a command. `shell` is a program, with any flags. The default is bash
 * where there is one, since dash takes `work &> file` as an order to run `work` in the background.
 */
export function inShell(command: string, shell?: string): string[] {
  if (shell === undefined) {
    const bash = BASHES.find((path) => existsSync(path))
    // bash reads ~/.bashrc when its input is a socket, as Node's pipes are.
    return bash ? [bash, '--norc', '-c', command] : ['/bin/sh', '-c', command]
  }
  if (shell === 'none') {
    throw new HotdiffError('bad-option', 'To do without a shell, give the command as separate words.')
  }
  const words = existsSync(shell) ? [shell] : shell.trim().split(/\s+/)
  return [...words, /(^|[\\/])cmd(\.exe)?$/i.test(words[0]) ? '/c' : '-c', command]
}

/** As one word of a shell command. */
export function shellWord(word: string): string {
  return /^[\w@+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}
