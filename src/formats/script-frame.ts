import { ANONYMOUS, UNKNOWN, type Frame } from '../profile/model.js'

export function isScript(file: string): boolean {
  return /^node:|\.[cm]?[jt]sx?(\?|$)/i.test(file)
}

/**
 * Makes the frame of a JS function in another tool's profile, named as hotdiff's own recordings name it. No source
 * or source map is read, because the local file may not be the one that ran.
 */
export function scriptFrame(name: string, url: string, line: number, column: number): Frame {
  const frame: Frame = { symbol: name || ANONYMOUS, dso: UNKNOWN, kind: 'js' }
  if (url !== '') {
    frame.file = fileOf(url)
    frame.dso = frame.file
      .replace(/node_modules\/\.pnpm\/[^/]+\/(?=node_modules\/)/, '')
      .replace(/^(?:[a-z]:)?\/.*?(?<=\/)(?=node_modules\/)/i, '')
  }
  if (line > 0) frame.line = line
  if (line > 0 && column > 0) frame.column = column
  return frame
}

function fileOf(url: string): string {
  if (url.startsWith('data:')) return 'data:'
  let path = url.replace(/(?<=.)\?.*/s, '')
  if (path.startsWith('file://')) path = decoded(path.slice('file://'.length)).replace(/^\/(?=[a-z]:)/i, '')
  if (/^[a-z]:\\/i.test(path)) path = path.replaceAll('\\', '/')
  const here = `${process.cwd().replaceAll('\\', '/')}/`
  return path.startsWith(here) ? path.slice(here.length) : path
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}
