import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { ErrorObject, ValidateFunction } from 'ajv'
import { packageRoot } from '../package.js'

interface SchemaFault {
  /** The keys and indices that lead to the value at fault. */
  path: string[]
  /** A phrase such as `"budget" must be number`. */
  message: string
}

const validators = new Map<string, Promise<ValidateFunction>>()

/** Checks a value against a schema, given by its file name in schemas/. Returns the first violation, if any. */
export async function schemaFault(value: unknown, schema: string): Promise<SchemaFault | undefined> {
  if (!validators.has(schema)) validators.set(schema, compile(schema))
  const validate = await validators.get(schema)!
  if (validate(value)) return undefined
  // Of the alternatives of an `anyOf`, the one that got furthest is most likely the one meant.
  const errors = validate.errors!
  const deepest = errors.reduce((best, error) => (depthOf(error) > depthOf(best) ? error : best))
  return describe(deepest, errors)
}

function readSchema(file: string): { $schema?: string } {
  return JSON.parse(readFileSync(join(packageRoot, 'schemas', file), 'utf8')) as { $schema?: string }
}

async function compile(file: string): Promise<ValidateFunction> {
  const { $schema, ...schema } = readSchema(file)
  const Ajv = $schema?.includes('2020-12')
    ? (await import('ajv/dist/2020.js')).Ajv2020
    : (await import('ajv')).Ajv
  const ajv = new Ajv({
    strict: false,
    verbose: true,
    // The schemas are hotdiff's own; checking them against the meta-schema would triple the start-up.
    meta: false,
    validateSchema: false,
    code: { optimize: false },
    loadSchema: async (uri) => readSchema(uri.slice(uri.lastIndexOf('/') + 1)),
  })
  return ajv.compileAsync(schema)
}

function depthOf(error: ErrorObject): number {
  return error.instancePath.split('/').length + (error.keyword === 'type' ? 0 : 0.5) - isSummary(error)
}

function isSummary({ keyword }: ErrorObject): number {
  return ['anyOf', 'oneOf', 'if'].includes(keyword) ? 1 : 0
}

function describe(error: ErrorObject, all: ErrorObject[]): SchemaFault {
  const path = error.instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
  const subject = path.length > 0 ? `"${path.join('.')}"` : 'the top level'
  if (error.keyword === 'additionalProperties') {
    const key = String(error.params.additionalProperty)
    const known = Object.keys((error.parentSchema?.properties ?? {}) as object).join(', ')
    return { path: [...path, key], message: `${subject} has an unknown key "${key}" (known: ${known})` }
  }
  if (error.keyword === 'enum') {
    const allowed = (error.params.allowedValues as unknown[]).map((value) => JSON.stringify(value))
    return { path, message: `${subject} must be one of ${allowed.join(', ')}` }
  }
  if (error.keyword === 'const') {
    return { path, message: `${subject} must be ${JSON.stringify(error.params.allowedValue)}` }
  }
  if (error.keyword === 'type') {
    const types = all
      .filter((other) => other.keyword === 'type' && other.instancePath === error.instancePath)
      .flatMap((other) => other.params.type as string | string[])
    return { path, message: `${subject} must be of type ${[...new Set(types)].join(' or ')}` }
  }
  return { path, message: `${subject} ${error.message}` }
}
