import { createRequire } from 'node:module'
import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'

const require = createRequire(import.meta.url)

/** Every file that this thread has loaded as code, by any loader, and the JSON that it has required. */
export function loadedFiles(): string[] {
  const urls = Object.keys(require.cache ?? {})
  try {
    // Only the debugger knows of ES modules. It lists every script when it is turned on.
    const session = new (require('node:inspector') as typeof import('node:inspector')).Session()
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url))
    session.post('Debugger.enable')
    session.disconnect()
  } catch {
    // Node was built without it, or may not use it. The files that the samples name are recorded too.
  }
  return urls
    .map((url) => (url.startsWith('file:///') ? fileURLToPath(url) : url))
    .filter((path) => isAbsolute(path))
}
