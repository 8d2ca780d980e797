import type { CallTree } from '../../src/analyze/call-tree.js'
import { byId, control } from './dom.js'
import { Flame } from './flame.js'
import { isScript, shareBelow, withoutRuntimeCallers, type Model } from './model.js'
import { showNeighbours } from './neighbours.js'
import { Table } from './table.js'

const ROWS_IN_VIEW = 18

/** Ties the flame graph, the table and the panel of one profile or comparison to the form's controls. */
export class Explorer {
  readonly #model: Model
  readonly #shortTrees: CallTree[]
  readonly #table: Table
  #flame: Flame
  #selected: number | undefined

  /** Selects `suspect` at first, or else the table's first row. */
  constructor(model: Model, suspect?: DOMStringMap) {
    this.#model = model
    this.#shortTrees = withoutRuntimeCallers(model)
    const form = byId('explorer')
    form.hidden = false
    form.className = model.totals.length === 1 ? 'one' : ''
    byId('runtime').hidden = this.#shortTrees === model.trees
    byId('internals').hidden = !model.charged
    control('internals').checked = false
    // Start inverted if stacks are deep, because the top-down view would show only one long chain of callers.
    control('inverted').checked = shareBelow(this.#trees, ROWS_IN_VIEW) > 0.5
    control('basis').value = model.comparable ? 'cost' : 'share'
    const [compute, baseWeight = '1', headWeight = '1'] = model.compute.replace('-abs', '').split(/[:,]/)
    for (const [name, value] of Object.entries({ compute, baseWeight, headWeight }))
      control(name).value = value

    this.#table = new Table(model, this.#select)
    this.#flame = this.#newFlame()
    const [top] = this.#table.draw()
    const first = (suspect && this.#find(suspect)) ?? top
    if (first === undefined) byId('neighbours').replaceChildren()
    else this.#select(first)
    form.oninput = ({ target }) => this.#changed((target as HTMLInputElement).name)
  }

  redraw(): void {
    this.#flame.draw()
  }

  /** Selects a function and zooms to it. */
  reveal(suspect: DOMStringMap): void {
    const index = this.#find(suspect)
    if (index === undefined) return
    this.#select(index)
    this.#flame.reveal(index)
  }

  /** Finds the function with this name in this file that is nearest to the line. */
  #find({ symbol, dso, line }: DOMStringMap): number | undefined {
    const { functions } = this.#model
    const distance = (index: number): number => Math.abs((functions[index].line ?? 0) - Number(line))
    const [index] = [...functions.keys()]
      .filter((at) => functions[at].symbol === symbol && functions[at].dso === dso)
      .sort((a, b) => distance(a) - distance(b))
    return index
  }

  get #trees(): CallTree[] {
    return control('runtime').checked ? this.#model.trees : this.#shortTrees
  }

  readonly #select = (index: number): void => {
    this.#selected = index
    this.#flame.select(index)
    this.#table.select(index)
    // A runtime function may be missing from the shortened trees, so it is looked up in the full ones.
    const trees = isScript(this.#model.functions[index]) ? this.#trees : this.#model.trees
    showNeighbours(this.#model, trees, index, this.#select)
  }

  #newFlame(): Flame {
    const flame = new Flame(this.#model, this.#trees, this.#select)
    flame.draw()
    return flame
  }

  #changed(name: string): void {
    if (name === 'search') this.#flame.search()
    else if (name === 'side' || name === 'basis') this.#flame.draw()
    else if (name === 'inverted' || name === 'runtime') {
      this.#flame = this.#newFlame()
      if (this.#selected !== undefined) this.#select(this.#selected)
    } else this.#table.draw()
  }
}
