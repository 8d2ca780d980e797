import { existsSync } from 'node:fs'
import { HotdiffError } from '../../errors.js'

const BASHES = ['/bin/bash', '/usr/bin/bash', '/usr/local/bin/bash']

/**
 * The argv that runs a command in a shell. `shell` is a program, with any flags. The default is bash if it is
 * installed, because dash would run `work &> file` in the background.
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

/** Quotes text as one word of a shell command. */
export function shellWord(word: string): string {
  return /^[\w@+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}
