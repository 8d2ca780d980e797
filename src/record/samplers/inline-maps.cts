// Hooks such as ts-node, tsx, Babel's and SWC's compile in memory. The source maps that they put at the end
// of the code are known only to V8, and die with the process.

import { withLoadedScripts, type MapWithLines } from './loaded-scripts.cjs'

const loadScript = require.extensions?.['.js']
const LOADER_FLAG = /(^| )--(import|(experimental-)?loader)\b/

/** Asking V8 takes some milliseconds, which a program with no hooks is spared. */
function mayCompileInMemory(): boolean {
  return (
    process.sourceMapsEnabled ||
    require.extensions['.js'] !== loadScript ||
    Object.keys(require.extensions).some((ending) => !/^\.(js|json|node)$/.test(ending)) ||
    LOADER_FLAG.test(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`) ||
    // Jest has a loader of its own. In a pair, its host hands the maps over after each file.
    (process.env.JEST_WORKER_ID !== undefined && !process.env.HOTDIFF_PAIR_SIDE)
  )
}

/** The inline source maps of this thread's scripts, by the scripts' addresses. */
export function inlineMaps(withLines = false): Record<string, object> {
  return mayCompileInMemory() ? allInlineMaps(withLines) : {}
}

export function allInlineMaps(withLines: boolean): Record<string, MapWithLines> {
  const maps: Record<string, MapWithLines> = {}
  withLoadedScripts((scripts) => {
    for (const { url, sourceMapURL, lineStarts } of scripts) {
      const [head] = /^data:[^,]*,/.exec(sourceMapURL) ?? []
      if (!head) continue
      const data = sourceMapURL.slice(head.length)
      try {
        const json = head.endsWith(';base64,')
          ? Buffer.from(data, 'base64').toString()
          : decodeURIComponent(data)
        maps[url] = JSON.parse(json) as object
        if (withLines) maps[url].x_lineStarts = lineStarts()
      } catch {
        // A broken map leaves the positions as V8 gave them.
      }
    }
  })
  return maps
}
