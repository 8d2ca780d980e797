import type { ListingRow } from '../words/annotation.js'
import { codeBlock } from './syntax.js'

export function listingsMarkdown(listings: ListingRow[][]): string {
  return listings.map((rows) => `${codeBlock(rows.map(({ text }) => text))}\n`).join('\n')
}
