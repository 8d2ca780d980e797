// Edits that cannot slow the case. Without them, measuring everything would pass.
import { repeats } from '../harnesses.mjs'
import { isTyped } from '../styles.mjs'

const RUN = 'export function run() { return spin(100) }'

export const controls = {
  commentInside: `export function run() { «¦/* Enough for one row. */» return spin(100) }`,
  commentAbove: `«¦// Enough for one row.\n// Every line below moves down.\n»${RUN}`,
  layout: `export function run() {« return spin(100) ¦\n  return spin(\n    100,\n  );\n»}`,
  quotes: `export function run() { return spin(«'a row'¦"a row"».length * 20) }`,
  annotation: {
    fits: isTyped,
    main: `function sized«¦<T>»(n«¦: number»)«¦: number» { return spin(n«¦ as number») }
export function run() { return sized(100) }`,
  },
  declaredType: { fits: isTyped, main: `export interface Row { id: number«¦; name?: string» }\n${RUN}` },
  readme: { files: { 'README.md': '# Mutated«¦\n\nNow with a sentence.»' }, main: RUN },
  unloadedFile: { files: { 'tools/release.js': 'console.log(«1¦2»)' }, main: RUN },
  unusedFunction: `export function neverCalled() { return spin(«100¦900») }\n${RUN}`,
  // The tests of one file are reached together.
  earlierCase: {
    fits: repeats,
    main: `function onlyEarlier() { return spin(«100¦900») }
export function earlier() { return onlyEarlier() }
${RUN}`,
  },
  laterCase: {
    fits: repeats,
    main: `function onlyLater() { return spin(«100¦900») }
export function later() { return onlyLater() }
${RUN}`,
  },
}
