// The modules, and the edits that the trials make to their text.
import { readFileSync } from 'node:fs'

/** For each module: the function to slow or rename, and an expression to extract with the names that it uses. */
const TARGETS = {
  invoices: ['mergeLines', 'Math.round(cents * quantity * (quantity >= 10 ? 0.9 : 1))', 'cents, quantity'],
  'access-log': ['endpointOf', "url.split('?')[0].split('/')", 'url'],
  templates: ['lookUp', "path.trim().split('.')", 'path'],
  router: ['findRoute', 'decodeURIComponent(pair.slice(equals + 1))', 'pair, equals'],
  'sign-ups': ['normalizeEmail', 'digit > 9 ? digit - 9 : digit', 'digit'],
  search: ['countTerms', "word.endsWith('s') ? word.slice(0, -1) : word", 'word'],
  'csv-export': ['quoteCell', "String(date.getUTCMonth() + 1).padStart(2, '0')", 'date'],
  bookings: ['minutesOf', 'spans[a].start < spans[b].end && spans[b].start < spans[a].end', 'spans, a, b'],
}

export const MODULES = Object.entries(TARGETS).map(([name, [target, expression, names]]) => {
  const source = readFileSync(new URL(`modules/${name}.mjs`, import.meta.url), 'utf8')
  return { name, source, target, expression, names }
})

function replaced(source, old, replacement) {
  const edited = source.replaceAll(old, replacement)
  if (edited === source) throw new Error(`No module has ${old}.`)
  return edited
}

export const HARMLESS = {
  rename: ({ source, target }) => replaced(source, target, `${target}Renamed`),
  comment: ({ source }) => replaced(source, '\nfunction ', '\n/**\n * Documented at last.\n */\nfunction '),
  'extracted helper': ({ source, expression, names }) =>
    `${replaced(source, expression, `extracted(${names})`)}\nfunction extracted(${names}) {\n  return ${expression}\n}\n`,
}

/** The target does its work again, `extra` times for each call on average. */
export function slowed({ source, target }, extra) {
  const repeat = `
  if (!redo.active) {
    redo.active = true
    for (redo.owed += ${Math.round(1000 * extra)}; redo.owed >= 1000; redo.owed -= 1000) redo.result = ${target}($1)
    redo.active = false
  }`
  const edited = replaced(source, new RegExp(`function ${target}\\((.*)\\) \\{`, 'g'), `$&${repeat}`)
  return `const redo = { active: false, owed: 0, result: undefined }\n${edited}`
}
