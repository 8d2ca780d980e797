import { join } from 'node:path'
import { onTestFinished, vi, expect } from 'vitest'
import { folder, hotdiff, library } from '../../support/run.js'

/** A program that works in four functions, and marks `first` and `second`. With an argument it waits for input. */
export const MARKING = `import { region } from '${library.replace('index.js', 'record/remote/index.js')}'
const burn = (name) => \`function \${name}() { const end = process.cpuUsage().user + 8e4; while (process.cpuUsage().user < end) for (let at = 0; at < 1e5; at++); return 42 }; \${name}\`
const [before, first, between, second] = ['before', 'first', 'between', 'second'].map((name) => eval(burn(name)))
if (process.argv[2]) await new Promise((resolve) => process.stdin.once('data', resolve) && console.log('ready'))
before()
console.log(await region('one', first))
between()
await region('two', () => region('nested', second))
process.exit()
`

/** A working folder with its own folder of sockets, and functions that run `record --remote` and `ctl` there. */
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
