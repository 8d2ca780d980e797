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

/** Something that makes a result less reliable, but still usable. */
export interface Warning {
  code: string
  message: string
}

/** The text ends with the code, so that a reader can look it up in the manual. */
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

/** Throws a clear error unless the value is one of those allowed. */
export function oneOf(name: string, value: string, allowed: readonly string[]): void {
  if (!allowed.includes(value)) {
    throw new HotdiffError('bad-option', `Unknown ${name} "${value}". Choose from: ${allowed.join(', ')}.`)
  }
}

/** A comparison that is aborted with this reason returns its results so far instead of throwing. */
export const INTERRUPTION: HotdiffError = new HotdiffError(
  'interrupted',
  'Stopped before anything was measured.',
)
