import { heatOf, type ListingRow } from '../../../reporters/words/annotation.js'
import type { Color, Defaults } from '../../config/keys.js'
import { printable } from '../../io/printable.js'
import { amount, share } from '../../io/quantities.js'
import { placed, visibleRows, type State } from './state.js'
import type { Node } from './tree.js'

export interface Look {
  name: string
  columns: number
  rows: number
  color: boolean
  settings: Defaults
}

const CODES: Record<Color, number> = {
  black: 30,
  red: 31,
  green: 32,
  yellow: 33,
  blue: 34,
  magenta: 35,
  cyan: 36,
  lightgray: 37,
  default: 39,
  gray: 90,
  white: 97,
}
const COLORS = {
  top: ['red', 'default'],
  medium: ['green', 'default'],
  normal: ['default', 'default'],
  selected: ['black', 'lightgray'],
  addr: ['magenta', 'default'],
  root: ['white', 'blue'],
} satisfies Record<string, [Color, Color]>
type Role = keyof typeof COLORS

const hasHeadings = ({ settings }: Look): boolean => settings['ui.show-headers'] ?? true

/** How many rows fit between the title and the status line. */
export function listHeight(look: Look): number {
  return Math.max(look.rows - (hasHeadings(look) ? 3 : 2), 1)
}

/** Every line of the screen, styled. */
export function screen(state: State, look: Look): string[] {
  const { tree, page, options, zooms } = state
  const height = listHeight(look)
  const paint = (text: string, role: Role): string => {
    if (!look.color) return role === 'selected' || role === 'root' ? `\x1b[7m${text}\x1b[0m` : text
    const [front, back] = look.settings[`colors.${role}`] ?? COLORS[role]
    return `\x1b[${CODES[front]};${CODES[back] + 10}m${text}\x1b[0m`
  }
  const fitted = (text: string): string => printable(text).slice(0, look.columns).padEnd(look.columns)
  const nodes = page ? [] : visibleRows(state)
  const length = page?.rows.length ?? nodes.length
  // The window may have shrunk since the last key.
  const { top, cursor } = placed(page ?? state, (page ?? state).cursor, length, height)
  const shown =
    page?.rows.slice(top, top + height) ??
    nodes.slice(top, top + height).map((node) => rowOf(node, state, look))
  const body = shown.map(({ text, percent, address }, at) => {
    const line = fitted(text)
    const heat = heatOf(percent)
    if (top + at === cursor) return paint(line, 'selected')
    if (!address) return paint(line, heat)
    return (
      paint(line.slice(0, address[0]), heat) +
      paint(line.slice(...address), 'addr') +
      paint(line.slice(address[1]), heat)
    )
  })
  if (length === 0) body.push(fitted('  Nothing matches. Esc goes back.'))
  while (body.length < height) body.push(fitted(''))
  const title = [
    `${look.name}  ${tree.profile.event}  ${amount(tree.total, tree.profile.unit)}`,
    ...zooms.map(({ label }) => label),
  ].join(' > ')
  const headings = `${options.children ? '  Children     Self' : '      Self'}  Function, opening into its ${options.order === 'caller' ? 'callees' : 'callers'}`
  return [
    paint(fitted(title), 'root'),
    ...(hasHeadings(look) ? [fitted(page ? '' : headings)] : []),
    ...body,
    paint(fitted(statusOf(state)), 'root'),
  ].slice(0, look.rows)
}

function rowOf(node: Node, { tree, open, options }: State, { columns }: Look): ListingRow {
  const { frame, depth, cost, self } = node
  const column = (part?: number): string => (part === undefined ? '' : share(part, tree.total)).padStart(9)
  const mark = tree.below(node).length === 0 ? ' ' : open.has(node.path) ? '-' : '+'
  const deepest = columns >> 2
  const indent = depth > deepest ? `${depth} `.padStart(deepest) : ' '.repeat(depth)
  const place = frame.line ? `${frame.dso}:${frame.line}` : frame.dso
  return {
    text: `${mark}${column(cost)}${options.children ? column(self) : ''}  ${indent}${frame.symbol}  ${place}`,
    percent: (100 * cost) / tree.total,
  }
}

function statusOf({ request, page, typing, search }: State): string {
  if (request) return 'Reading…'
  if (page) return 'Tab next hot line   q back'
  if (typing) return `Search: ${search}_`
  return `${search && `/${search}   `}Enter open   z zoom   / search   a annotate   Esc back   ? help   q quit`
}
