import { heatOf, type ListingRow } from '../words/annotation.js'
import { painter, type TextOptions } from './terminal.js'

/** The first row of each listing is its title. */
export function listingsText(listings: ListingRow[][], options: TextOptions): string {
  const paint = painter(options)
  const styles = { top: 'red', medium: 'green', normal: undefined } as const
  return listings
    .map((rows) =>
      rows
        .map(({ text, percent }, at) => `${paint(text, at === 0 ? 'bold' : styles[heatOf(percent)])}\n`)
        .join(''),
    )
    .join('\n')
}
