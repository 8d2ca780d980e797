/** A value for NODE_OPTIONS that preloads this file before whatever was there. */
export function preloading(path: string, options = ''): string {
  return `--require "${path.replace(/["\\]/g, '\\$&')}" ${options}`.trim()
}
