// A binary's functions, as listings like those of an annotation.
import type { Disassembly, Growth, Sizes } from '../../src/analyze/annotate/binary.js'
import { printable } from '../../src/io/printable.js'
import { count, plural, share } from '../../src/io/quantities.js'
import { listing, type ListingOptions, type ListingRow } from './annotation.js'

const rowsOf = (lines: string[]): ListingRow[] => lines.map((text) => ({ text: printable(text), percent: 0 }))
const cells = (name: string, ...figures: string[]): string =>
  `${figures.map((figure) => figure.padStart(10)).join(' ')}  ${name}`
const signed = (bytes: number): string => (bytes > 0 ? '+' : '') + count(bytes)

export function sizesListing({ path, total, functions }: Sizes): ListingRow[] {
  return rowsOf([
    `${path}  ${plural(total, 'byte')} in functions`,
    cells('Function', 'Bytes', 'Share'),
    ...functions.map(({ symbol, size }) => cells(symbol, count(size), share(size, total))),
  ])
}

export function growthListing({ base, head, functions }: Growth): ListingRow[] {
  const size = (bytes: number | null): string => (bytes === null ? '-' : count(bytes))
  const change = `${count(base.total)} to ${count(head.total)} bytes in functions (${signed(head.total - base.total)})`
  return rowsOf([
    `${base.path} to ${head.path}  ${change}`,
    functions.length > 0 ? cells('Function', 'Change', 'Before', 'After') : 'No function changed its size.',
    ...functions.map((each) => cells(each.symbol, signed(each.change), size(each.base), size(each.head))),
  ])
}

export function disassemblyListings({ functions }: Disassembly, options: ListingOptions): ListingRow[][] {
  return functions.map((each) => {
    const title = `${each.symbol}  ${each.dso}  ${plural(each.size, 'byte')}, ${plural(each.instructions.length, 'instruction')}`
    return [...rowsOf([title]), ...listing(each, { total: 0, unit: 'count' }, options).slice(1)]
  })
}
