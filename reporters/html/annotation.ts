import { heatOf, type ListingRow } from '../words/annotation.js'

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>hotdiff annotate</title>
<style>:root{color-scheme:light dark}pre{overflow:auto}pre :first-child{font-weight:bold}.top{background:#f004}.medium{background:#0a03}</style>
{{#each this}}<pre>{{#each this}}<span class="{{heat}}">{{text}}</span>
{{/each}}</pre>{{/each}}
</html>
`

export async function listingsHtml(listings: ListingRow[][]): Promise<string> {
  const rated = listings.map((rows) => rows.map(({ text, percent }) => ({ text, heat: heatOf(percent) })))
  return (await import('handlebars')).default.compile(PAGE)(rated)
}
