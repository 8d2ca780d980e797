import type { Frame } from '../../profile/model.js'
import type { Scripts } from '../dump/namer.js'

/**
 * Keeps scripts as V8 names them. The thread that has the source maps passes the frames to `resolve` later.
 */
export const rawScripts: Scripts = {
  frame: (symbol, dso, line, column) => ({ symbol, dso, kind: 'js', line, column }),
}

export function resolve(frames: Frame[], scripts: Scripts): Frame[] {
  return frames.map((frame) =>
    frame.kind === 'js' ? scripts.frame(frame.symbol, frame.dso, frame.line!, frame.column!) : frame,
  )
}

/** Keeps the JavaScript frames, and the native frames that the innermost of them called. */
export function withoutEngine(innermostFirst: Frame[]): Frame[] {
  const firstScript = innermostFirst.findIndex(({ kind }) => kind === 'js') >>> 0
  return innermostFirst.filter(
    ({ kind, symbol }, at) =>
      kind === 'js' || (at < firstScript && kind === 'native' && !symbol.startsWith('v8::')),
  )
}
