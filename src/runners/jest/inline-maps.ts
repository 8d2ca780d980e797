import { Session } from 'node:inspector'
import { pathToFileURL } from 'node:url'

const INLINE = /^data:[^,]*;base64,/

/** Gives the source map at the end of a script that a runner such as Jest transformed in memory. */
export function inlineSourceMaps(): (url: string) => object | undefined {
  const asked = new Set<string>()
  const encoded = new Map<string, string>()
  return (url) => {
    if (!asked.has(url)) listScripts(asked, encoded)
    asked.add(url)
    const map = encoded.get(url) ?? encoded.get(pathToFileURL(url).href)
    return map === undefined ? undefined : (JSON.parse(Buffer.from(map, 'base64').toString()) as object)
  }
}

/** Only the debugger exposes a script's `sourceMappingURL`. It reports every script when it is enabled. */
function listScripts(asked: Set<string>, encoded: Map<string, string>): void {
  const session = new Session()
  session.connect()
  session.on('Debugger.scriptParsed', ({ params: { url, sourceMapURL = '' } }) => {
    asked.add(url)
    if (url.startsWith('file:')) asked.add(decodeURIComponent(new URL(url).pathname))
    if (INLINE.test(sourceMapURL)) encoded.set(url, sourceMapURL.replace(INLINE, ''))
  })
  session.post('Debugger.enable')
  session.disconnect()
}
