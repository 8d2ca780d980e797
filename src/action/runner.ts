// A step's output to the GitHub Actions runner: log lines, annotations, outputs and the summary.
import { randomUUID } from 'node:crypto'
import { appendFileSync } from 'node:fs'
import { clipped, printable } from '../io/printable.js'

const MAX_ANNOTATION = 4096

/** Taken out of the environment at once, so that no child process inherits it. */
export const token: string = process.env.HOTDIFF_TOKEN ?? ''
delete process.env.HOTDIFF_TOKEN

/**
 * Masks the token and defuses workflow commands. The runner obeys `::command::` at the start of a line, and
 * `##[command]` anywhere in a line.
 */
function sanitized(text: string): string {
  return (token ? text.replaceAll(token, '***') : text)
    .split('\n')
    .map((line) =>
      printable(line.replaceAll('\t', '  '))
        .replaceAll('##[', '## [')
        .replace(/^(\s*):(?=:)/, '$1: '),
    )
    .join('\n')
}

export function log(text: string): void {
  process.stdout.write(`${sanitized(text)}\n`)
}

interface Annotation {
  title?: string
  file?: string
  line?: number
}

export function annotate(
  level: 'error' | 'warning' | 'notice',
  message: string,
  where: Annotation = {},
): void {
  const properties = Object.entries({ title: 'hotdiff', ...where })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${sanitized(String(value)).replace(/[%\n:,]/g, encodeURIComponent)}`)
  const text = clipped(sanitized(message), MAX_ANNOTATION).replace(/[%\n]/g, encodeURIComponent)
  process.stdout.write(`::${level} ${properties.join(',')}::${text}\n`)
}

export function setOutputs(outputs: Record<string, string>): void {
  const end = randomUUID()
  const entries = Object.entries(outputs).map(([name, value]) => `${name}<<${end}\n${value}\n${end}\n`)
  appendFileSync(process.env.GITHUB_OUTPUT!, entries.join(''))
}

export function writeSummary(markdown: string): void {
  appendFileSync(process.env.GITHUB_STEP_SUMMARY!, markdown)
}
