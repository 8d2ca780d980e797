import { Session } from 'node:inspector'
import { pathToFileURL } from 'node:url'

const INLINE = /^data:[^,]*;base64,/
const asked = new Set<string>()
const encoded = new Map<string, string>()

/** The source map at the end of a script that a runner such as Jest transformed in memory. */
export function inlineSourceMap(url: string): object | undefined {
  if (!asked.has(url)) listScripts()
  asked.add(url)
  const map = encoded.get(url) ?? encoded.get(pathToFileURL(url).href)
  return map === undefined ? undefined : (JSON.parse(Buffer.from(map, 'base64').toString()) as object)
}

/** Only the debugger knows a script's last comment. It lists every script when it is turned on. */
function listScripts(): void {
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
