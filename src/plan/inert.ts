// Recognises an "inert" change, which touches only comments, layout, types and Markdown. The base's trace is
// enough to prove that such a change has no effect, so the head need not run.
import { existsSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { onBoth, SIDES } from '../model/pair.js'
import type { Change, Trace } from '../model/trace.js'
import { harnessNames } from '../profile/harnesses.js'
import { packageOf } from '../profile/origin.js'
import { readSource } from '../symbols/source-text.js'
import { parse, print, syntaxOf } from './code/syntax.js'
import { unseenChild } from './family.js'

/** The comments that runners and compilers obey. */
const PRAGMA = new RegExp(`@((${harnessNames('test runner').join('|')})-|jsx).*`, 'g')
const PROSE = /\.md$/

/** The part of the check that needs no trace. */
export function mayBeInert(change: Change): boolean {
  return change.files.every((file) => isEditedProse(file, change) || isSameCode(file, change))
}

/**
 * The rest of the check, for a change that passed `mayBeInert`. git does not list built files, so this
 * compares every file of the project that the base used.
 */
export function isInert(change: Change, base: Trace): boolean {
  const stretches = base.threads.flatMap((thread) => thread.stretches)
  const facts = stretches.flatMap((stretch) => stretch.facts)
  const own = (used: { name: string }[]): string[] =>
    [...new Set(used.map(({ name }) => name))].filter((name) => !isAbsolute(name) && !packageOf(name))
  const scripts = own([
    ...stretches.flatMap(({ loaded }) => loaded),
    ...facts.filter(({ kind }) => kind === 'script'),
  ])
  const data = own(facts.filter(({ kind }) => kind === 'file'))
  // An untraced child process or a native addon could read a Markdown file.
  const mayReadUnseen = base.threads.some(
    (thread) =>
      thread.stretches.some(({ turn }) => turn) &&
      (unseenChild(base, thread) || thread.stretches.some(({ blind }) => blind.length > 0)),
  )
  return (
    data.every((name) => isSameText(name, change)) &&
    scripts.every((name) => isSameText(name, change) || isSameCode(name, change)) &&
    !(mayReadUnseen && change.files.some((file) => PROSE.test(file)))
  )
}

/** Adding or deleting a file is not inert, because it changes the listing of its folder. */
function isEditedProse(file: string, { trees }: Change): boolean {
  return PROSE.test(file) && SIDES.every((side) => existsSync(join(trees[side], file)))
}

function isSameText(file: string, { trees }: Change): boolean {
  const { base, head } = onBoth((side) => readSource(join(trees[side], file))?.text)
  return base === head
}

function isSameCode(file: string, { trees }: Change): boolean {
  const syntax = syntaxOf(file)
  const { base, head } = onBoth((side) => {
    const text = syntax && readSource(join(trees[side], file))?.text
    const program = text === undefined ? undefined : parse(text, syntax)
    return program && `${text!.match(PRAGMA)} ${print(program, () => undefined)}`
  })
  return base !== undefined && base === head
}
