// Writes the declarations that the package's two entry points reach into dist/types/.
import { execSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

process.chdir(`${import.meta.dirname}/..`)

function typeOf(schema, indent = '') {
  const choices = schema.anyOf ?? schema.oneOf
  if (choices) return choices.map((choice) => typeOf(choice, indent)).join(' | ')
  if (schema.enum || 'const' in schema)
    return (schema.enum ?? [schema.const]).map((one) => JSON.stringify(one)).join(' | ')
  if (schema.type === 'array') return `Array<${typeOf(schema.items, indent)}>`
  if (schema.type !== 'object') return [schema.type].flat().join(' | ').replace('integer', 'number')
  if (!schema.properties) return `Record<string, ${typeOf(schema.additionalProperties, indent)}>`
  const inner = `${indent}  `
  const members = Object.entries(schema.properties).map(
    ([name, field]) =>
      `${field.description ? `${inner}/** ${field.description} */\n` : ''}${inner}${name}${schema.required?.includes(name) ? '' : '?'}: ${typeOf(field, inner)}\n`,
  )
  return `{\n${members.join('')}${indent}}`
}

/** zod is bundled, so users have no copy for the inferred types to lean on. These are spelt out, and documented. */
function configDeclarations() {
  return `export interface ConfigInput ${typeOf(JSON.parse(readFileSync('config.schema.json', 'utf8')))}
export type Mode = NonNullable<ConfigInput['mode']>
export type Config = Required<ConfigInput>
export type CatalogConfig = Config['catalog']
export type FileSetting = keyof Config
`
}

const all = mkdtempSync(join(tmpdir(), 'scd2-types-'))
try {
  execSync(`tsc --noEmit false --declaration --emitDeclarationOnly --noCheck --rootDir . --outDir "${all}"`, {
    stdio: 'inherit',
  })
  writeFileSync(join(all, 'lib/config/schema.d.ts'), configDeclarations())
  const reached = new Set([join('lib/index.d.ts'), join('cdk/index.d.ts')])
  for (const file of reached) {
    cpSync(join(all, file), join('dist/types', file))
    for (const [, path] of readFileSync(join(all, file), 'utf8').matchAll(/(?:from |import\()['"](\..*?)\.js['"]/g)) {
      reached.add(join(dirname(file), `${path}.d.ts`))
    }
  }
} finally {
  rmSync(all, { recursive: true, force: true })
}
