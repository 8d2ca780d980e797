import { createRequire } from 'node:module'
import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'

const require = createRequire(import.meta.url)

/** Every file that this thread has loaded as code, by any loader, and the JSON that it has required. */
export function loadedFiles(): string[] {
  const urls = Object.keys(require.cache ?? {})
  try {
    // Only the debugger can list ES modules. It reports every script when it is enabled.
    const session = new (require('node:inspector') as typeof import('node:inspector')).Session()
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url))
    session.post('Debugger.enable')
    session.disconnect()
  } catch {
    // The inspector is missing or not permitted. The caller still has the files that appear in the samples.
  }
  return urls
    .map((url) => (url.startsWith('file:///') ? fileURLToPath(url) : url))
    .filter((path) => isAbsolute(path))
}
