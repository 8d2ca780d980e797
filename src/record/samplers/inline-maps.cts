// Loaders such as ts-node, tsx, Babel and SWC compile in memory and append an inline source map to the code.
// Only V8 has those maps, so they must be collected before the process exits.

import { withLoadedScripts, type MapWithLines } from './loaded-scripts.cjs'

const loadScript = require.extensions?.['.js']
const LOADER_FLAG = /(^| )--(import|(experimental-)?loader)\b/

/**
 * Asking V8 for its scripts takes a few milliseconds, so that is skipped when no loader seems to be in use.
 */
function mayCompileInMemory(): boolean {
  return (
    process.sourceMapsEnabled ||
    require.extensions['.js'] !== loadScript ||
    Object.keys(require.extensions).some((ending) => !/^\.(js|json|node)$/.test(ending)) ||
    LOADER_FLAG.test(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`) ||
    // Jest has its own loader. During a comparison, hotdiff's Jest host collects the maps after each file
    // instead.
    (process.env.JEST_WORKER_ID !== undefined && !process.env.HOTDIFF_PAIR_SIDE)
  )
}

/** The inline source maps of this thread's scripts, by URL. */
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
