// Checks the types that the package promises against the reports in api/. With --update, rewrites those.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor'

const root = fileURLToPath(new URL('..', import.meta.url))
const manifest = join(root, 'package.json')
const update = process.argv.includes('--update')
const scratch = mkdtempSync(join(tmpdir(), 'hotdiff-api-'))
process.on('exit', () => rmSync(scratch, { recursive: true }))

const entries = Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)
  .filter(([, target]) => target.types)
  .map(([path, { types }]) => ({ name: path.slice(2) || 'hotdiff', types: join(root, types) }))
const compilerOptions = { module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true }
const silent = { default: { logLevel: 'none' } }

const configs = entries.map(({ name, types }) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: entries.map((entry) => entry.types) } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, 'api'),
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  }),
)
const compilerState = CompilerState.create(configs[0], {
  additionalEntryPoints: entries.map(({ types }) => types),
})

for (const [at, config] of configs.entries()) {
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    compilerState,
    localBuild: update,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  })
  if (errorCount === 0 && (update || !apiReportChanged)) continue
  console.error(
    `The types differ from api/${entries[at].name}.api.md. If nothing that was released breaks, run "npm run api".`,
  )
  process.exitCode = 1
}
