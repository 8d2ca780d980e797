import { writeSync } from 'node:fs'
import { emitKeypressEvents, type Key } from 'node:readline'

/** ENTER switches to the alternate screen, hides the cursor and turns wrapping off. LEAVE undoes that. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l'
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l'
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const

interface Handlers {
  key(key: string): void
  redraw(): void
  closed(): void
}

/** Takes over the terminal. It is restored when the returned function is called, or on an exit, a crash or a signal. */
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
    // Without a listener, the signal suspends the process at this call. Execution resumes here after `fg`.
    process.off('SIGTSTP', suspend)
    process.kill(0, 'SIGTSTP')
    process.on('SIGTSTP', suspend)
    setTaken(true)
    redraw()
  }
  const onKey = (text: string | undefined, { name, ctrl, meta, sequence = '' }: Key): void => {
    if (ctrl && name === 'c') end('SIGINT')
    else if (ctrl && name === 'z') suspend()
    // A key that is pressed right after Esc arrives together with it, as one Meta key.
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
    // Restore the terminal before the error is printed, or the message would vanish with the alternate screen.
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
