/** What the catalogs of a deployment's tables need of it. */
import { type Stack, Token } from 'aws-cdk-lib'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { partsOf } from '../lib/catalog/catalog.js'
import { catalogOf, type DeployedTable, type Deployment } from '../lib/pipeline/deployment.js'
import { quote } from '../lib/problems.js'

/** Past this many, the policy covers every database, so that it cannot outgrow a role. */
const MAX_DATABASES = 10

export function* catalogMistakes(tables: DeployedTable[], glue: Deployment['glue']): Generator<string> {
  for (const [name, value] of Object.entries(glue ?? {})) {
    const valid = Token.isUnresolved(value) || /^[a-z\d_-]{1,255}$/.test(value)
    if (!valid) yield `glue.${name} must be lower-case letters, digits, _ and -, not "${value}"`
  }
  const taken = new Map<string, string>()
  for (const table of tables) {
    if (!table.name && table.catalog && glue) yield 'glue is given, and the configuration has a catalog: keep one'
    const catalog = catalogOf(table, glue)
    if (!catalog) continue
    const { name: _, ...server } = catalog
    const entry = JSON.stringify([server, partsOf(catalog)])
    const other = taken.get(entry)
    if (other)
      yield `table ${quote(table.name)}: table ${quote(other)} has the same name in the catalog. Give one a catalog.name`
    taken.set(entry, table.name)
  }
}

/** Nothing if no table is in Glue, by Glue's own API or by its REST endpoint. */
export function glueAccess(
  stack: Stack,
  tables: DeployedTable[],
  glue: Deployment['glue'],
): PolicyStatement | undefined {
  const entries = tables.flatMap((table) => {
    const catalog = catalogOf(table, glue)
    const via = catalog?.type === 'glue' ? catalog : catalog?.sigv4?.service === 'glue' && catalog.sigv4
    if (!catalog || !via) return []
    const { namespace, table: name } = partsOf(catalog)
    const [database, entry] = [namespace.join('.'), name].map((part) =>
      Token.isUnresolved(part) ? part : part.toLowerCase(),
    )
    return { region: via.region, database, entry: table.name ? '*' : entry, isRest: catalog.type !== 'glue' }
  })
  if (entries.length === 0) return undefined
  const areFew = new Set(entries.map(({ database }) => database)).size <= MAX_DATABASES
  const resources = entries.flatMap(({ region, database, entry }) =>
    ['catalog', ...(areFew ? [`database/${database}`, `table/${database}/${entry}`] : ['database/*', 'table/*/*'])].map(
      (resource) => stack.formatArn({ service: 'glue', region, resource }),
    ),
  )
  const forRest = entries.some(({ isRest }) => isRest) ? ['glue:GetCatalog', 'glue:GetDatabase'] : []
  return new PolicyStatement({
    actions: ['glue:GetTable', 'glue:CreateTable', 'glue:UpdateTable', 'glue:CreateDatabase', ...forRest],
    resources: [...new Set(resources)],
  })
}
