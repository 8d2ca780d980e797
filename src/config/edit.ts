import { existsSync } from 'node:fs'
import { HotdiffError } from '../errors.js'
import { writeAtomic } from '../io/atomic.js'
import { readText } from '../io/text.js'
import { editIni } from './ini.js'
import { keyNamed, KEYS } from './keys.js'
import { faultIn, readSettings, type Layer } from './layers.js'

/**
 * Sets keys in one of hotdiff's own config files. A key with no value is removed. One invalid change prevents them
 * all.
 */
export async function editSettings(layer: Layer, changes: [key: string, value?: string][]): Promise<void> {
  for (const [key, value] of changes) {
    const fault = value === undefined ? undefined : faultIn(layer.scope, key, value)
    if (fault) throw new HotdiffError('bad-option', `${fault}. "hotdiff config --help" lists the keys.`)
  }
  const { settings } = await readSettings([layer])
  let text = existsSync(layer.path) ? await readText(layer.path) : ''
  for (const [given, value] of changes) {
    const key = keyNamed(given) ?? given
    if (value === undefined && !settings.some((setting) => setting.key === key)) {
      throw new HotdiffError(
        'bad-option',
        `${key} is not set in ${layer.path}. "hotdiff config --show-origin" says where each key is set.`,
      )
    }
    const isKey = (name: string): boolean => (keyNamed(name) ?? name) === key
    text =
      layer.scope === 'project' ? await editJson(text, key, value, isKey) : editIni(text, key, value, isKey)
  }
  await writeAtomic(layer.path, text, { parents: true })
}

async function editJson(
  text: string,
  key: string,
  value: string | undefined,
  isKey: (name: string) => boolean,
): Promise<string> {
  const { applyEdits, modify, parse } = await import('jsonc-parser')
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  '
  const formattingOptions = { insertSpaces: indent[0] === ' ', tabSize: indent.length }
  let edited = text || '{}\n'
  const put = (name: string, stored: unknown): void => {
    edited = applyEdits(edited, modify(edited, ['defaults', name], stored, { formattingOptions }))
  }
  const stored = parse(edited) as { defaults?: object }
  for (const name of Object.keys(stored.defaults ?? {})) {
    if (isKey(name) && (name !== key || value === undefined)) put(name, undefined)
  }
  if (value === undefined) return edited
  const typed = KEYS[keyNamed(key)!].type.parse(value)
  put(key, typeof typed === 'object' ? value : typed)
  return edited
}
