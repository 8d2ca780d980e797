import { writeSync } from 'node:fs'
import { emitKeypressEvents, type Key } from 'node:readline'

/** The second screen, with no cursor and no wrapping; and back. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l'
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l'
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const

interface Handlers {
  key(key: string): void
  redraw(): void
  closed(): void
}

/** Takes over the terminal until the returned function is called, or the process ends in any way that it can see. */
export function takeTerminal({ key, redraw, closed }: Handlers): () => void {
  const { stdin, stdout } = process
  let taken = false
  const setTaken = (wanted: boolean): void => {
    if (taken === wanted) return
    taken = wanted
    try {
      stdin.setRawMode(wanted)
      writeSync(stdout.fd, wanted ? ENTER : LEAVE)
    } catch {
      // The terminal has gone.
    }
  }
  const end = (signal: NodeJS.Signals): void => {
    release()
    process.kill(process.pid, signal)
  }
  const suspend = (): void => {
    setTaken(false)
    // With no listener the signal stops the process here, and this goes on when it is continued.
    process.off('SIGTSTP', suspend)
    process.kill(0, 'SIGTSTP')
    process.on('SIGTSTP', suspend)
    setTaken(true)
    redraw()
  }
  const onKey = (text: string | undefined, { name, ctrl, meta, sequence = '' }: Key): void => {
    if (ctrl && name === 'c') end('SIGINT')
    else if (ctrl && name === 'z') suspend()
    // Esc and a quick key after it arrive as one.
    else if (meta && sequence.length === 2)
      for (const each of ['escape', name === 'escape' ? name : sequence[1]]) key(each)
    else if (text && /^\P{Cc}$/u.test(text)) key(text)
    else if (name === 'escape' || (name && !ctrl && !meta)) key(name === 'enter' ? 'return' : name)
    else redraw()
  }
  const listeners: [NodeJS.EventEmitter, string, (...args: never[]) => void][] = [
    [stdin, 'keypress', onKey],
    [stdin, 'end', closed],
    [stdin, 'error', closed],
    [stdout, 'resize', redraw],
    [process, 'SIGTSTP', suspend],
    [process, 'exit', release],
    // Before the error is printed, or it would vanish with the second screen.
    [process, 'uncaughtExceptionMonitor', release],
    ...SIGNALS.map((signal): (typeof listeners)[number] => [process, signal, end]),
  ]
  function release(): void {
    setTaken(false)
    for (const [emitter, event, listener] of listeners) emitter.off(event, listener as () => void)
    stdin.pause()
  }
  // Node's default of half a second makes Esc feel stuck.
  emitKeypressEvents(stdin, { escapeCodeTimeout: 30 } as never)
  for (const [emitter, event, listener] of listeners) emitter.on(event, listener as () => void)
  setTaken(true)
  stdin.resume()
  return release
}
