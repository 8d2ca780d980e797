/** `src/parse.js:12`, or the library of native code. */
export function place({ dso, file, line }: { dso: string; file?: string; line?: number }): string {
  return file === undefined ? dso : line === undefined ? file : `${file}:${line}`
}
