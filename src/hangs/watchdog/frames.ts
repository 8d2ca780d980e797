import type { Frame } from '../../profile/model.js'
import type { Scripts } from '../dump/namer.js'

/** Leaves scripts as V8 names them, for the thread that has their source maps to `resolve`. */
export const rawScripts: Scripts = {
  frame: (symbol, dso, line, column) => ({ symbol, dso, kind: 'js', line, column }),
}

export function resolve(frames: Frame[], scripts: Scripts): Frame[] {
  return frames.map((frame) =>
    frame.kind === 'js' ? scripts.frame(frame.symbol, frame.dso, frame.line!, frame.column!) : frame,
  )
}

/** JavaScript, and the native code that it is waiting for. */
export function withoutEngine(innermostFirst: Frame[]): Frame[] {
  const firstScript = innermostFirst.findIndex(({ kind }) => kind === 'js') >>> 0
  return innermostFirst.filter(
    ({ kind, symbol }, at) =>
      kind === 'js' || (at < firstScript && kind === 'native' && !symbol.startsWith('v8::')),
  )
}
