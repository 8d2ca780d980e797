import { methodOf, type Cost } from '../../src/analyze/compute.js'
import { amount, count, points, share, signedAmount } from '../../src/io/quantities.js'
import { place } from '../words/place.js'
import type { Costs, PageFunction } from './data.js'
import { byId, control, element, linkButton } from './dom.js'
import { changeLabel, matcher, toneOf } from './labels.js'
import { sum, type Model } from './model.js'

interface Column {
  title: string
  /** The value to sort by. */
  value(row: PageFunction): number
  text(row: PageFunction): string
  tone?(row: PageFunction): string
}

const NAME = -1
const FIRST_ROWS = 15

/** The table of functions: sortable, filterable, and drawn a page at a time. */
export class Table {
  readonly #model: Model
  readonly #onSelect: (index: number) => void
  /** Until a column is chosen, the largest changes in either direction come first. */
  #sort: { column: number; descending: boolean } | undefined
  #limit = FIRST_ROWS
  #selected: number | undefined

  constructor(model: Model, onSelect: (index: number) => void) {
    this.#model = model
    this.#onSelect = onSelect
    if (model.totals.length === 1) this.#sort = { column: 0, descending: true }
    byId('more').onclick = () => {
      this.#limit += 200
      this.draw()
    }
  }

  select(index: number): void {
    this.#selected = index
    for (const row of byId<HTMLTableElement>('functions').tBodies[0].rows) {
      row.classList.toggle('selected', row.dataset.index === String(index))
    }
  }

  /** Draws the table, and returns the indexes of the functions shown, in order. */
  draw(): number[] {
    const { totals, perOperation } = this.#model
    const charged = control('internals').checked ? undefined : this.#model.charged
    const functions = this.#model.functions.map((row, index) => charged?.get(index) ?? row)
    const single = totals.length === 1
    const field = single || control('children').checked ? 'total' : 'self'
    const columns = single ? this.#profileColumns() : this.#diffColumns(field)
    const matches = matcher(control('filter').value)
    const listed = [...functions.keys()].filter(
      (index) =>
        (charged?.has(index) ?? true) && sum(functions[index][field]) > 0 && matches(functions[index]),
    )
    const shown = listed.sort(this.#order(functions, columns, field)).slice(0, this.#limit)

    const table = byId<HTMLTableElement>('functions')
    table.className = single ? '' : 'two'
    const titles = ['Function', ...columns.map(({ title }) => title)]
    table.tHead!.replaceChildren(
      element('tr', '', ...titles.map((title, at) => this.#heading(title, at - 1))),
    )
    table.tBodies[0].replaceChildren(...shown.map((index) => this.#row(index, functions[index], columns)))
    byId('weights').hidden = control('compute').value !== 'wdiff'
    byId('more').hidden = shown.length === listed.length
    byId('table-note').textContent = [
      `${count(shown.length)} of ${count(listed.length)} functions${this.#sort ? '' : ', largest change first'}.`,
      charged && field === 'self' ? 'Each includes the libraries and built-ins that it calls.' : '',
      perOperation ? 'Costs are per operation.' : '',
      single ? '' : this.#formula(),
    ].join(' ')
    return shown
  }

  #profileColumns(): Column[] {
    const { unit, totals } = this.#model
    return (['self', 'total'] as const).flatMap((field): Column[] => {
      const value = (row: PageFunction): number => row[field][0]
      const title = field === 'self' ? 'Self' : 'Total'
      return [
        { title, value, text: (row) => amount(value(row), unit) },
        { title: `${title} %`, value, text: (row) => share(value(row), totals[0]) },
      ]
    })
  }

  #weights(): number[] {
    return ['baseWeight', 'headWeight'].map(
      (name) => Math.trunc(Math.max(-1e9, Math.min(1e9, Number(control(name).value)))) || 1,
    )
  }

  #formula(): string {
    const [before, after] = this.#weights()
    const formulas: Record<string, string> = {
      delta: 'Delta is the change in share of the total, in points.',
      ratio: 'Ratio is after over before.',
      wdiff: `Wdiff is after × ${after} − before × ${before}.`,
    }
    return formulas[control('compute').value]
  }

  #diffColumns(field: 'self' | 'total'): Column[] {
    const { unit, totals } = this.#model
    const compute = control('compute').value
    const method = methodOf(compute === 'wdiff' ? `wdiff:${this.#weights().join(',')}` : compute)
    const cost = (costs: Costs, side: number): Cost => ({ period: costs[side] || null, total: totals[side] })
    const result = (row: PageFunction): number | null =>
      method.result(cost(row[field], 0), cost(row[field], 1))
    const growth = (row: PageFunction): number => row[field][1] - row[field][0]
    const format = { delta: points, ratio: (value: number) => `${value.toFixed(2)}×` }[compute]
    return [
      ...['Before', 'After'].map((title, side): Column => ({
        title,
        value: (row) => row[field][side],
        text: (row) => amount(row[field][side], unit),
      })),
      {
        title: 'Change',
        value: growth,
        text: (row) => signedAmount(growth(row), unit),
        tone: (row) => toneOf(growth(row)),
      },
      {
        title: compute[0].toUpperCase() + compute.slice(1),
        // With no result, a new function sorts above every other and a removed one below.
        value: (row) => result(row) ?? Math.sign(growth(row)) * Number.MAX_VALUE,
        text: (row) => {
          const value = result(row)
          if (value !== null) return format ? format(value) : signedAmount(value, unit)
          return row.total.includes(0) ? changeLabel(row.total) : 'N/A'
        },
        tone: (row) =>
          toneOf(result(row) === null ? growth(row) : result(row)! - Number(compute === 'ratio')),
      },
    ]
  }

  #order(
    functions: PageFunction[],
    columns: Column[],
    field: 'self' | 'total',
  ): (a: number, b: number) => number {
    const { totals, comparable } = this.#model
    const sign = this.#sort?.descending === false ? 1 : -1
    if (this.#sort?.column === NAME) {
      const { compare } = new Intl.Collator()
      return (a, b) => sign * compare(functions[a].symbol, functions[b].symbol)
    }
    const scale = comparable ? 1 : totals[0] / (totals[1] || 1)
    const size = (row: PageFunction): number => Math.abs(row[field][1] * scale - row[field][0])
    const values = functions.map(this.#sort ? columns[this.#sort.column].value : size)
    return (a, b) => sign * (values[a] - values[b])
  }

  #heading(title: string, column: number): HTMLElement {
    const current = this.#sort?.column === column ? this.#sort : undefined
    const sortBy = (): void => {
      this.#sort = { column, descending: current ? !current.descending : column !== NAME }
      this.draw()
      byId('functions').querySelector<HTMLElement>('[aria-sort] button')!.focus()
    }
    const cell = element('th', '', linkButton(title, sortBy))
    if (current) cell.setAttribute('aria-sort', current.descending ? 'descending' : 'ascending')
    return cell
  }

  #row(index: number, row: PageFunction, columns: Column[]): HTMLElement {
    const name = linkButton(row.symbol, () => this.#onSelect(index))
    const line = element(
      'tr',
      index === this.#selected ? 'selected' : '',
      element('td', '', name, element('small', '', place(row))),
      ...columns.map((column) => element('td', column.tone?.(row) ?? '', column.text(row))),
    )
    line.dataset.index = String(index)
    return line
  }
}
