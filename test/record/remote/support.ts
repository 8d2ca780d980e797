import { join } from 'node:path'
import { onTestFinished, vi, expect } from 'vitest'
import { folder, hotdiff } from '../../support/run.js'

/** A folder to work in, with recorders' sockets of its own. */
export function place(files: Record<string, string> = {}) {
  const cwd = folder(files)
  const options = { cwd, env: { HOTDIFF_REMOTE_DIR: join(cwd, 'sockets') } }
  async function recorder(...args: string[]) {
    const done = hotdiff(['record', '--remote', ...args], options)
    onTestFinished(() => void done.child.kill('SIGKILL'))
    let said = ''
    done.child.stderr.on('data', (piece) => (said += piece))
    const says = (text: string) => vi.waitFor(() => expect(said).toContain(text), { timeout: 20_000 })
    await says('is waiting')
    return { done, says, child: done.child }
  }
  return { ...options, recorder, ctl: (...args: string[]) => hotdiff(['ctl', ...args], options) }
}
