/**
 * Turns off V8's inlining, for a command whose functions run only a few thousand times each. In such a command,
 * compiling with inlining takes more CPU time than the faster code saves.
 */
export function expectShortWork(): void {
  if (process.versions.bun || process.versions.deno) return
  process.getBuiltinModule('node:v8').setFlagsFromString('--no-turbo-inlining')
}
