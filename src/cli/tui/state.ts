import type { ListingRow } from '../../../reporters/words/annotation.js'
import type { Frame, Profile } from '../../profile/model.js'
import { Tree, type Node, type TreeOptions } from './tree.js'
import { zoomed, type ZoomKind } from './zoom.js'

export interface Position {
  cursor: number
  /** The first row on the screen. */
  top: number
}

export interface State extends Position {
  tree: Tree
  options: TreeOptions
  open: ReadonlySet<string>
  search: string
  typing?: boolean
  /** Each active zoom's label, and the state that leaving it restores. */
  zooms: { label: string; before: State }[]
  /** An annotation or the help, shown in place of the list. */
  page?: Position & { rows: ListingRow[] }
  /** A side effect for `browse` to carry out next. */
  request?: 'quit' | { annotate: Frame } | { samples: Frame }
}

const HELP = [
  '↑ ↓ j k PgUp PgDn Home End   move',
  'Enter + → ←                  open or close a row',
  'E C                          open the hottest path; close everything',
  'i                            switch between opening rows into callers and into callees',
  'c                            rank by cost with callees, or by own cost',
  'z d t                        zoom to the function, its file or library, or its busiest thread',
  '/                            search names and files',
  'a                            annotate; then Tab goes to the next hot line',
  's                            show individual samples, with their stacks',
  'Esc                          leave the page, the search or the zoom',
  'q                            leave the page, or quit',
]
const ZOOMS: Record<string, ZoomKind> = { z: 'function', d: 'dso', t: 'thread' }
const START = { cursor: 0, top: 0, open: new Set<string>() }

export function initialState(profile: Profile, options: TreeOptions): State {
  return { ...START, tree: new Tree(profile, options), options, search: '', zooms: [] }
}

export function visibleRows({ tree, open, search }: State): Node[] {
  const wanted = search.toLowerCase()
  const pending = tree.roots
    .filter(({ frame }) => `${frame.symbol} ${frame.dso}`.toLowerCase().includes(wanted))
    .reverse()
  const rows: Node[] = []
  for (let node = pending.pop(); node; node = pending.pop()) {
    rows.push(node)
    if (open.has(node.path)) for (const below of tree.below(node).toReversed()) pending.push(below)
  }
  return rows
}

/** Moves the cursor to a row, and scrolls as little as is needed to show it. */
export function placed({ top }: Position, row: number, length: number, height: number): Position {
  const cursor = Math.max(0, Math.min(row, length - 1))
  return { cursor, top: Math.max(0, Math.min(Math.max(top, cursor - height + 1), cursor, length - height)) }
}

function moved(position: Position, key: string, length: number, height: number): Position | undefined {
  const steps: Record<string, number> = {
    up: -1,
    k: -1,
    down: 1,
    j: 1,
    pageup: -height,
    pagedown: height,
    ' ': height,
    home: -length,
    end: length,
  }
  return key in steps ? placed(position, position.cursor + steps[key], length, height) : undefined
}

/** Opens a page at its hottest row. */
export function withPage(state: State, rows: ListingRow[], height: number): State {
  const cursor = rows.reduce((best, { percent }, at) => (percent > rows[best].percent ? at : best), 0)
  const position = placed({ cursor, top: cursor - (height >> 1) }, cursor, rows.length, height)
  return { ...state, request: undefined, page: { rows, ...position } }
}

/** The state after a key: a character, or a name such as `up`. `height` is how many rows fit. */
export function press(state: State, key: string, height: number): State {
  if (state.page) return pressOnPage(state, state.page, key, height)
  if (state.typing) return type(state, key)
  const { tree, options, zooms } = state
  const rows = visibleRows(state)
  const position = moved(state, key, rows.length, height)
  if (position) return { ...state, ...position }
  const rebuilt = (changed: TreeOptions): State => ({
    ...state,
    open: START.open,
    cursor: 0,
    top: 0,
    options: changed,
    tree: new Tree(tree.profile, changed),
  })
  switch (key) {
    case 'q':
      return { ...state, request: 'quit' }
    case '?':
    case 'h':
      return withPage(
        state,
        HELP.map((text) => ({ text, percent: 0 })),
        height,
      )
    case '/':
      return { ...state, typing: true }
    case 'escape':
      return state.search ? { ...state, ...START, search: '' } : (zooms.at(-1)?.before ?? state)
    case 'C':
      return { ...state, ...START }
    case 'i':
      return rebuilt({ ...options, order: options.order === 'caller' ? 'callee' : 'caller' })
    case 'c':
      return rebuilt({
        ...options,
        children: !options.children,
        order: options.children ? 'callee' : 'caller',
      })
  }
  return rows.length > 0 ? pressOnRow(state, rows, key, height) : state
}

function pressOnRow(state: State, rows: Node[], key: string, height: number): State {
  const { tree, cursor } = state
  const node = rows[cursor]
  const open = new Set(state.open)
  if (key === 'a') return { ...state, request: { annotate: node.frame } }
  if (key === 's') return { ...state, request: { samples: node.frame } }
  if (key in ZOOMS) {
    const { profile, label } = zoomed(tree.profile, ZOOMS[key], node.frame)
    return { ...initialState(profile, state.options), zooms: [...state.zooms, { label, before: state }] }
  }
  if (key === 'left' && !open.has(node.path)) {
    const above = rows.findLastIndex(({ depth }, at) => at < cursor && depth < node.depth)
    return above < 0 ? state : { ...state, ...placed(state, above, rows.length, height) }
  }
  if (key === 'E') for (let at: Node | undefined = node; at; at = tree.below(at)[0]) open.add(at.path)
  else if (key === 'right') open.add(node.path)
  else if (['left', 'return', '+', 'e'].includes(key) && !open.delete(node.path)) open.add(node.path)
  return { ...state, open }
}

function pressOnPage(state: State, page: NonNullable<State['page']>, key: string, height: number): State {
  if (['q', 'escape', 'left'].includes(key)) return { ...state, page: undefined }
  const { rows, cursor } = page
  let position = moved(page, key, rows.length, height)
  if (key === 'tab') {
    const hot = [...rows.keys()]
      .filter((at) => rows[at].percent > 0)
      .sort((a, b) => rows[b].percent - rows[a].percent)
    position = placed(page, hot[(hot.indexOf(cursor) + 1) % hot.length] ?? cursor, rows.length, height)
  }
  return { ...state, page: { ...page, ...position } }
}

function type(state: State, key: string): State {
  if (key === 'return') return { ...state, typing: false }
  if (key === 'escape') return { ...state, ...START, typing: false, search: '' }
  if (key === 'backspace') return { ...state, ...START, search: [...state.search].slice(0, -1).join('') }
  return [...key].length === 1 ? { ...state, ...START, search: state.search + key } : state
}
