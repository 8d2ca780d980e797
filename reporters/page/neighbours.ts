import type { CallTree } from '../../src/analyze/call-tree.js'
import { amount, count, share } from '../../src/io/quantities.js'
import { place } from '../words/place.js'
import { byId, element, linkButton } from './dom.js'
import { changeLabel, costsLabel, toneOf } from './labels.js'
import { neighbours, type Model, type Neighbour } from './model.js'

const MAX_LISTED = 8

/** Fills the panel of callers and callees for one function. */
export function showNeighbours(
  model: Model,
  trees: CallTree[],
  index: number,
  onSelect: (index: number) => void,
): void {
  const panel = byId('neighbours')
  const chosen = model.functions[index]
  const row = ({ index: other, costs }: Neighbour): HTMLElement =>
    element(
      'tr',
      '',
      element(
        'td',
        '',
        linkButton(model.functions[other].symbol, () => onSelect(other)),
      ),
      element('td', '', amount(costs.at(-1)!, model.unit)),
      costs.length === 2
        ? element('td', toneOf(costs[1] - costs[0]), changeLabel(costs))
        : element('td', '', share(costs[0], model.totals[0])),
    )
  const list = (title: string, kind: 'callers' | 'callees'): HTMLElement[] => {
    const found = neighbours(trees, model.functions.length, index, kind)
    const table = element('table', kind, element('tbody', '', ...found.slice(0, MAX_LISTED).map(row)))
    const parts: HTMLElement[] = [
      element('h4', '', title),
      found.length > 0 ? table : element('p', 'hint', 'None sampled.'),
    ]
    if (found.length > MAX_LISTED) {
      const more = linkButton(`Show ${count(found.length - MAX_LISTED)} more`, () => {
        for (const neighbour of found.slice(MAX_LISTED)) table.tBodies[0].append(row(neighbour))
        table.querySelectorAll('button')[MAX_LISTED].focus()
        more.remove()
      })
      parts.push(element('p', 'hint', more))
    }
    return parts
  }
  // The focused button is about to be removed, so the focus moves to the new title.
  const hadFocus = panel.contains(document.activeElement)
  const title = element('h3', '', chosen.symbol)
  title.tabIndex = -1
  panel.replaceChildren(
    title,
    element('p', 'place', place(chosen)),
    element(
      'p',
      'hint',
      `Self ${costsLabel(chosen.self, model)}`,
      element('br', ''),
      `Total ${costsLabel(chosen.total, model)}`,
    ),
    ...list('Called by', 'callers'),
    ...list('Calls', 'callees'),
  )
  if (hadFocus) title.focus()
}
