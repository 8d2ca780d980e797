// A generated repository whose working tree takes one edit at a time.
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { commitAll, writeFiles, writeProject } from '../support/project.mjs'
import { sourcesOf } from './sources.mjs'

/** Commits the forms unedited. `edit(form)` undoes the last edit and makes that form's. */
export function makeMutant(folder, forms, setup, isCounting) {
  const cwd = join(folder, 'project')
  let written = sourcesOf(forms, setup, { isCounting })
  const installs = forms.some((form) => form.installs)
  // An install would write through a lent node_modules, so that is put above the project and its checkouts.
  writeProject(installs ? folder : cwd, {})
  writeFiles(cwd, written)
  commitAll(cwd, 'Add a suite')
  const edit = (edited) => {
    const files = sourcesOf(forms, setup, { edited, isCounting })
    const paths = Object.keys({ ...written, ...files })
    const changed = paths.filter((path) => !isDeepStrictEqual(written[path], files[path]))
    if (changed.length === 0) throw new Error('The edit changes no file.')
    writeFiles(cwd, Object.fromEntries(changed.map((path) => [path, files[path]])))
    written = files
  }
  return { cwd, installs, edit }
}
