// Puts koffi's loader into dist/, where `#koffi` finds it. koffi itself has an install script, which package
// managers refuse until the user approves it. Its binaries have none, and are hotdiff's optional dependencies.
import { cpSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

export function copyKoffi(folder) {
  const source = dirname(createRequire(import.meta.url).resolve('koffi'))
  for (const name of ['index.cjs', 'src/static.cjs'])
    cpSync(join(source, 'src/koffi', name), join(folder, name))
  cpSync(join(source, 'LICENSE.txt'), join(folder, 'LICENSE.txt'))
}
