// How a generated project writes its modules, and what builds them.

export const SPIN = 'function spin(n) { let done = 0; while (done < n) done++; return done };'

const ESBUILD =
  'esbuild src/index.ts --bundle --format=esm --platform=node --packages=external --log-level=error --outfile=dist/index.js'

export const STYLES = {
  commonjs: { extension: 'js', rewrite: toCommonJs },
  esm: { extension: 'js' },
  // vitest compiles TypeScript itself.
  tsx: { extension: 'ts', flags: '--import tsx' },
  bundled: { extension: 'ts', build: ESBUILD },
  mapped: { extension: 'ts', build: `${ESBUILD} --sourcemap` },
  minified: { extension: 'ts', build: `${ESBUILD} --minify` },
  'minified-mapped': { extension: 'ts', build: `${ESBUILD} --minify --sourcemap` },
}

export const isTyped = ({ style }) => STYLES[style].extension === 'ts'
export const isBuilt = ({ style }) => 'build' in STYLES[style]

/** Knows only the statements that the forms use. A compiler's helpers would not look like a person's CommonJS. */
function toCommonJs(source) {
  const names = []
  const body = source
    .replace(/^import ('.+')$/gm, 'require($1)')
    .replace(
      /^import (?:\* as )?(.+) from ('.+?').*$/gm,
      (_, bound, path) => `const ${bound.replaceAll(' as ', ': ')} = require(${path})`,
    )
    .replace(/^export \{ (.+) \}$/gm, (_, list) => (names.push(list), ''))
    .replace(
      /^export ((?:async function|function|const) (\w+))/gm,
      (_, rest, name) => (names.push(name), rest),
    )
  return names.length > 0 ? `${body}\nmodule.exports = { ${names.join(', ')} }\n` : body
}
