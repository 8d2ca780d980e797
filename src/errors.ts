/** A fault in the input or the environment. Its message says what, where and what to do. */
export class HotdiffError extends Error {
  override readonly name = 'HotdiffError'
  /** A stable kebab-case name for the kind of fault. */
  readonly code: string

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

/** Something that weakens a result without voiding it. */
export interface Warning {
  code: string
  message: string
}

/** The code is what a reader looks up in the manual. */
export function warningText({ code, message }: Warning): string {
  return `${message} [${code}]`
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The `ENOENT`-style code of a system error. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

export function uniqueWarnings(warnings: Iterable<Warning>): Warning[] {
  return [...new Map([...warnings].map((warning) => [warning.message, warning])).values()]
}

export function oneOf(name: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value)) {
    throw new HotdiffError('bad-option', `Unknown ${name} "${value}". Choose from: ${allowed.join(', ')}.`)
  }
}

/** As the reason of an abort, it has a comparison give what it knows so far rather than throw. */
export const INTERRUPTION: HotdiffError = new HotdiffError(
  'interrupted',
  'Stopped before anything was measured.',
)
