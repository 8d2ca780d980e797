import { stripVTControlCharacters } from 'node:util'

const MAX_LINES = 16
const MAX_LINE_LENGTH = 300
/** npm prints the command's whole usage text after some errors. */
const NPM_USAGE =
  /^(?:npm (?:error|ERR!) \S.*\n+npm (?:error|ERR!) *\n)?npm (?:error|ERR!) Usage:[^]*?Run "npm help.*/m
const NOISE =
  /^\s*$|^npm (warn|WARN|notice)|^npm (error|ERR!)\s*($|A complete log)|^(npm (error|ERR!))?\s+at .*:\d+|^info Visit|^warning |^Progress: |YN0000: [┌└]/
const CAUSE = /error|\bERR|\bfailed\b|\bcannot\b|not found|YN00(01|09|28|35|80|82)/i

/** The lines of an install's or a build's output that say why it failed: the first error, and the end. */
export function causeIn(output: string): string {
  const lines = stripVTControlCharacters(output)
    .replace(/\r\n?/g, '\n')
    .replace(NPM_USAGE, '')
    .split('\n')
    .filter((line) => !NOISE.test(line))
    .map((line) => line.slice(0, MAX_LINE_LENGTH))
  const first = lines.findIndex((line) => CAUSE.test(line))
  if (first < 0 || first >= lines.length - MAX_LINES) return lines.slice(-MAX_LINES).join('\n')
  return [...lines.slice(first, first + MAX_LINES / 2), '…', ...lines.slice(-MAX_LINES / 2)].join('\n')
}
