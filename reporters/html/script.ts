import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { packageRoot } from '../../src/package.js'

const IMPORT = /^import \{([^}]*)\} from '([^']+)';$/gm
const EXPORT = /^export ((?:async )?function|class|const) (\w+)/gm

/**
 * The page's compiled modules as one script, each in a scope of its own. A page with no server cannot
 * import files, and named imports and exported declarations are all that its modules use.
 */
export function pageScript(): string {
  const names = new Map<string, string>()
  const modules: string[] = []
  const link = (path: string): string => {
    if (names.has(path)) return names.get(path)!
    const name = `$${names.size}`
    names.set(path, name)
    const exported: string[] = []
    const body = readFileSync(path, 'utf8')
      .replace(IMPORT, (_, bindings: string, from: string) => {
        return `const {${bindings.replaceAll(' as ', ': ')}} = ${link(join(dirname(path), from))};`
      })
      .replace(EXPORT, (_, kind: string, binding: string) => {
        exported.push(binding)
        return `${kind} ${binding}`
      })
    if (/^(import|export)\b|<\/script|<!--/im.test(body))
      throw new Error(`${path} cannot be put in the page.`)
    modules.push(`const ${name} = (() => {\n${body}return { ${exported.join(', ')} };\n})();`)
    return name
  }
  link(join(packageRoot, 'dist/reporters/page/main.js'))
  // Browsers hash the script with its line endings normalised.
  return modules.join('\n').replaceAll('\r', '')
}
