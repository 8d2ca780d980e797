import type { CallTree } from '../../src/analyze/call-tree.js'
import { percent } from '../../src/io/quantities.js'
import { place } from '../words/place.js'
import type { Costs } from './data.js'
import { byId, control, element } from './dom.js'
import { layOut, neighbourBox, type Box } from './flame-layout.js'
import { ALL, bottomUp, topDown, type FlameNode } from './flame-tree.js'
import { changeLabel, costsLabel, matcher, toneOf } from './labels.js'
import { costsByGroup, isScript, sum, type Model } from './model.js'

const LEAST_PIXELS = 3
const LABEL_PIXELS = 28
/** A box gets full colour if its change is at least these fractions of its own cost and of the zoomed box's cost. */
const FULL_CHANGE = { own: 0.5, zoomed: 0.04 }

const WIDTH_NOTES: Record<string, string> = {
  both: 'Width is the mean of before and after.',
  before: 'Width is the cost before.',
  after: 'Width is the cost after.',
}

/** The flame graph. Only boxes wide enough to see become elements. */
export class Flame {
  readonly #model: Model
  readonly #trees: CallTree[]
  readonly #root: FlameNode
  readonly #view = byId('flame')
  readonly #basis = control('basis')
  readonly #side = control('side')
  #zoomed: FlameNode
  #selected: number | undefined
  #boxes: Box[] = []

  constructor(model: Model, trees: CallTree[], onSelect: (index: number) => void) {
    this.#model = model
    this.#trees = trees
    this.#zoomed = this.#root = (control('inverted').checked ? bottomUp : topDown)(trees, model.totals)
    const choose = ({ node }: Box): void => {
      this.#zoom(node, node)
      if (node.index !== ALL) onSelect(node.index)
    }
    const on =
      <E extends Event>(act: (box: Box, event: E) => void) =>
      (event: E): void => {
        const box = this.#boxes[[...this.#view.children].indexOf(event.target as Element)]
        if (box) act(box, event)
      }
    this.#view.onclick = on(choose)
    this.#view.onpointerover = on((box) => this.#describe(box.node))
    this.#view.onpointerleave = () => this.#describe(this.#zoomed)
    this.#view.onkeydown = on((box, event: KeyboardEvent) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return
      if (event.key === 'Enter' || event.key === ' ') choose(box)
      else if (event.key === 'Escape') this.#zoom(this.#root, box.node)
      else if (event.key.startsWith('Arrow')) this.#focus(neighbourBox(this.#boxes, box, event.key) ?? box)
      else return
      event.preventDefault()
    })
    byId('reset').onclick = () => this.#zoom(this.#root, this.#root)
  }

  select(index: number): void {
    this.#selected = index
    this.#boxes.forEach(({ node }, at) =>
      this.#view.children[at].classList.toggle('selected', node.index === index),
    )
  }

  /** Zooms to the parent of the function's widest box, and focuses that widest box. */
  reveal(index: number): void {
    const boxes = layOut(this.#root, this.#sizeOf, 0.0005).filter(({ node }) => node.index === index)
    const [widest] = boxes.sort((a, b) => b.width - a.width)
    if (widest) this.#zoom(widest.node.parent!, widest.node)
  }

  draw(): void {
    const pixels = this.#view.clientWidth || 1000
    if (this.#sizeOf(this.#zoomed) === 0) this.#zoomed = this.#root
    this.#boxes = layOut(this.#zoomed, this.#sizeOf, LEAST_PIXELS / pixels)
    this.#view.replaceChildren(...this.#boxes.map((box) => this.#element(box, pixels)))
    this.#view.style.setProperty('--rows', String(this.#boxes.at(-1)!.row + 1))
    byId<HTMLButtonElement>('reset').disabled = this.#zoomed === this.#root
    byId('width-note').textContent =
      `${WIDTH_NOTES[control('side').value]} Colour is the change in ${control('basis').value}.`
    byId('direction').textContent = control('inverted').checked
      ? 'The top row is self cost, with callers below.'
      : 'Callers are above their callees.'
    this.#describe(this.#zoomed)
    this.search()
  }

  search(): void {
    const query = control('search').value.trim()
    const found = query ? this.#model.functions.map(matcher(query)) : []
    this.#view.classList.toggle('searching', query !== '')
    this.#boxes.forEach(({ node }, at) =>
      this.#view.children[at].classList.toggle('match', found[node.index] === true),
    )
    const costs =
      query &&
      costsByGroup(
        this.#trees,
        this.#trees[0].frame.map((index) => Number(found[index])),
        2,
      ).get(1)
    const shares = costs && costs.map((cost, side) => percent(cost / (this.#model.totals[side] || 1)))
    byId('matched').textContent = shares ? `${shares.join(' → ')} matched` : query && 'No match'
  }

  /** The costs themselves, or their shares of the total, depending on the Cost/Share control. */
  #compared(costs: Costs): Costs {
    return this.#basis.value === 'cost'
      ? costs
      : costs.map((cost, side) => cost / (this.#model.totals[side] || 1))
  }

  readonly #sizeOf = ({ costs }: FlameNode): number => {
    const side = costs.length === 1 ? 'both' : this.#side.value
    return side === 'both' ? sum(this.#compared(costs)) : costs[side === 'before' ? 0 : 1]
  }

  #zoom(node: FlameNode, focused: FlameNode): void {
    this.#zoomed = node
    this.draw()
    byId('flame-scroll').scrollTop = 0
    this.#focus(this.#boxes.find((box) => box.node === focused) ?? this.#boxes[0])
  }

  /** One box at a time is in the tab order. */
  #focus(box: Box): void {
    this.#view.querySelector('[tabindex="0"]')?.setAttribute('tabindex', '-1')
    const target = this.#view.children[this.#boxes.indexOf(box)] as HTMLElement
    target.tabIndex = 0
    target.focus()
    this.#describe(box.node)
  }

  #name({ index }: FlameNode): string {
    return index === ALL ? 'all' : this.#model.functions[index].symbol
  }

  #element({ node, row, left, width, above, cut }: Box, pixels: number): HTMLElement {
    const box = element('div', 'frame')
    box.style.cssText = `left:${100 * left}%;width:${100 * width}%;--depth:${row}`
    const change = node.costs.length === 2 ? this.#colourChange(box, node) : this.#colourKind(box, node)
    if (above) box.classList.add('above')
    if (node.index === this.#selected) box.classList.add('selected')
    if (width * pixels >= LABEL_PIXELS)
      box.textContent = [this.#name(node), change, cut && '▾'].filter(Boolean).join(' ')
    box.tabIndex = row === 0 ? 0 : -1
    box.setAttribute('role', 'treeitem')
    box.setAttribute('aria-level', String(row + 1))
    box.setAttribute('aria-label', `${this.#name(node)}: ${costsLabel(node.costs, this.#model)}`)
    return box
  }

  /**
   * Colours the box. Returns the change as a label if it is large enough to see, so that colour is never the only
   * sign.
   */
  #colourChange(box: HTMLElement, node: FlameNode): string | undefined {
    const [before, after] = this.#compared(node.costs)
    const size = Math.abs(after - before)
    const own = Math.min(1, size / Math.max(before, after) / FULL_CHANGE.own)
    // Small boxes swing widely by chance, so they stay pale until they are zoomed.
    const weight = Math.min(1, size / Math.max(...this.#compared(this.#zoomed.costs)) / FULL_CHANGE.zoomed)
    const heat = own * weight || 0
    box.style.setProperty('--heat', `${Math.round(100 * heat)}%`)
    if (size > 0) box.classList.add(toneOf(after - before))
    if (before === 0 && heat > 0.25) box.classList.add('frame-added')
    if (after === 0) box.classList.add('frame-removed')
    return heat > 0.1 || before === 0 || after === 0 ? changeLabel([before, after]) : undefined
  }

  #colourKind(box: HTMLElement, { index }: FlameNode): undefined {
    const name = this.#model.functions[index]
    if (index === ALL) return
    // With no scripts at all, as in a C program, native code is the user's own.
    const own = !this.#model.hasScripts || isScript(name)
    box.classList.add(name.kind === 'kernel' ? 'kernel' : own ? 'own' : 'runtime')
    // Each function gets its own shade, so that neighbouring boxes can be distinguished.
    box.style.setProperty('--heat', `${60 + ((index * 37) % 41)}%`)
  }

  #describe(node: FlameNode): void {
    const name = this.#model.functions[node.index]
    const compared = this.#compared(node.costs)
    const change = compared.length === 2 ? changeLabel(compared) : ''
    byId('frame-info').replaceChildren(
      element('b', '', this.#name(node)),
      element('span', 'place', name ? ` ${place(name)}` : ''),
      ` · ${costsLabel(node.costs, this.#model)}${this.#model.perOperation ? ' per operation' : ''} `,
      element('b', `finding ${toneOf(compared[1] - compared[0])}`, change),
    )
  }
}
