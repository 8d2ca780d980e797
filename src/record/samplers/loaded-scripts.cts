// Reads this thread's scripts from V8, which is the only source for code that was compiled in memory.

/**
 * V8 gives positions as indexes into a script's text. If no file holds that text, hotdiff adds the index of
 * each line's start to the script's source map.
 */
export interface MapWithLines {
  x_lineStarts?: number[]
}

interface LoadedScript {
  id: string
  url: string
  sourceMapURL: string
  /** The index at which each line starts. */
  lineStarts(): number[]
}

/** Calls `use` with the loaded scripts. They are valid only during that call. */
export function withLoadedScripts<T>(use: (scripts: LoadedScript[]) => T): T {
  const { Session } = require('node:inspector') as typeof import('node:inspector')
  const session = new Session()
  const scripts: LoadedScript[] = []
  const lineStartsOf = (scriptId: string): number[] => {
    let text = ''
    session.post('Debugger.getScriptSource', { scriptId }, (_, reply) => (text = reply?.scriptSource ?? ''))
    return [0, ...Array.from(text.matchAll(/\r\n?|[\n\u2028\u2029]/g), (end) => end.index + end[0].length)]
  }
  session.connect()
  session.on('Debugger.scriptParsed', ({ params: { scriptId: id, url, sourceMapURL = '' } }) =>
    scripts.push({ id, url, sourceMapURL, lineStarts: () => lineStartsOf(id) }),
  )
  try {
    session.post('Debugger.enable')
    return use([...scripts])
  } finally {
    session.disconnect()
  }
}
