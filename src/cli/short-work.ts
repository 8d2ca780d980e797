/**
 * For a command whose code mostly runs a few thousand times and is done. V8 would spend longer on inlining
 * than the result saves, on cores that the command needs.
 */
export function expectShortWork(): void {
  if (process.versions.bun || process.versions.deno) return
  process.getBuiltinModule('node:v8').setFlagsFromString('--no-turbo-inlining')
}
