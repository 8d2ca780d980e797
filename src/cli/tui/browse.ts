import { listing, type ListingOptions, type ListingRow } from '../../../reporters/words/annotation.js'
import { wantsColor } from '../../../reporters/text/terminal.js'
import { annotateFrames } from '../../analyze/annotate/annotate.js'
import type { ObjdumpOptions } from '../../analyze/annotate/objdump.js'
import type { Defaults } from '../../config/keys.js'
import { HotdiffError } from '../../errors.js'
import type { Frame, Profile } from '../../profile/model.js'
import { sampleRows } from './samples.js'
import { listHeight, screen, type Look } from './screen.js'
import { initialState, press, withPage } from './state.js'
import { takeTerminal } from './terminal.js'
import type { TreeOptions } from './tree.js'

interface BrowseOptions extends Partial<TreeOptions> {
  /** The profile's name, for the title line. */
  name: string
  /** The colors.* and ui.* keys. */
  settings: Defaults
  annotation: ListingOptions & ObjdumpOptions
  /** How many of a function's samples the `s` key shows. Default 10. */
  samples?: number
}

/** Shows a profile on the terminal until the user quits. */
export async function browse(profile: Profile, options: BrowseOptions): Promise<void> {
  const { stdin, stdout } = process
  if (!stdin.isTTY || !stdout.isTTY || process.env.TERM === 'dumb') {
    throw new HotdiffError(
      'no-terminal',
      'The browser needs a terminal for both input and output. Use --stdio to print the report.',
    )
  }
  const {
    name,
    settings,
    annotation,
    children = true,
    order = children ? 'caller' : 'callee',
    percentLimit,
  } = options
  const look = (): Look => ({
    name,
    columns: stdout.columns || 80,
    rows: stdout.rows || 24,
    color: wantsColor(stdout),
    settings,
  })
  let state = initialState(profile, { children, order, percentLimit })
  const redraw = (): void => {
    stdout.write(
      screen(state, look())
        .map((line, row) => `\x1b[${row + 1}H${line}`)
        .join(''),
    )
  }
  let release: (() => void) | undefined
  try {
    await new Promise<void>((quit, fail) => {
      const handle = async (key: string): Promise<void> => {
        if (state.request === 'quit') return
        state = press(state, key, listHeight(look()))
        if (state.request === 'quit') return quit()
        redraw()
        if (!state.request) return
        const rows =
          'samples' in state.request
            ? sampleRows(state.tree.profile, state.request.samples, options.samples ?? 10)
            : await annotationRows(state.tree.profile, state.request.annotate, annotation)
        state = withPage(state, rows, listHeight(look()))
        redraw()
      }
      // Keys that are typed while objdump runs are queued.
      let handled = Promise.resolve()
      release = takeTerminal({
        key: (key) => (handled = handled.then(() => handle(key)).catch(fail)),
        redraw,
        closed: quit,
      })
      redraw()
    })
  } finally {
    release?.()
  }
}

async function annotationRows(
  profile: Profile,
  frame: Frame,
  options: BrowseOptions['annotation'],
): Promise<ListingRow[]> {
  const annotation = await annotateFrames({ ...profile, warnings: [] }, (other) => other === frame, options)
  const [annotated] = annotation.functions
  if (!annotated?.samples)
    return [{ text: `No sample ended in ${frame.symbol} itself. Annotate one of its callees.`, percent: 0 }]
  return [
    ...listing(annotated, annotation, options),
    ...annotation.warnings.map(({ message }) => ({ text: message, percent: 0 })),
  ]
}
