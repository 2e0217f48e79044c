/** What the construct tells the functions, and how one table of a deployment looks to them. */
import type { Access } from '../catalog/access.js'
import { suggestName } from '../columns/names.js'
import type { ConfigInput } from '../config/schema.js'
import { UsageError } from '../errors.js'
import { quote } from '../problems.js'
import type { OpenStorage } from '../storage/storage.js'
import type { PipelineEvent } from './events.js'
import type { Trigger } from './trigger.js'

export const MARKER = '_SUCCESS'

/** The tables of a deployment for many, with their configurations, lie beside the functions' code under this name. */
export const TABLES_FILE = 'tables.json'

/** A lifecycle rule has one prefix and no wildcard, so it knows the staged files of many tables by this tag. */
export const STAGED_TAG = { name: 'scd2', value: 'staged' }

/** The state machine's comment is this and the address of its tables. */
export const KEEPS = 'Keeps the history at '

export interface DeployedTable {
  /** Empty in a deployment for one table, whose places are the deployment's own. */
  name: string
  /** Under the deployment's landing prefix, with its closing slash. */
  prefix: string
  trigger: Trigger
  expectEvery?: string
  catalog?: Access['catalog']
  /** Changes with whatever may let a file in that could not be merged: the configuration, and the functions' size. */
  revision: string
}

export type ShippedTable = DeployedTable & { config: ConfigInput }

/** Where a deployment's tables are, and what lands for each. */
export interface Layout {
  table: string
  landing: string
  tables: DeployedTable[]
}

/** The functions get this as JSON in `SCD2_DEPLOYMENT`, but many `tables` in the `TABLES_FILE`. */
export interface Deployment extends Layout {
  taskBytes: number
  /** The most batches that are merged at once, of all tables together. */
  maxBatches?: number
  /** Where the Distributed Maps' items go, if they cannot read the table's bucket. */
  taskLists?: string
  /** The landing bucket encrypts with KMS, so an ETag says nothing of the content. */
  kms?: boolean
  /** For the tables that name no catalog. */
  glue?: { database: string; table?: string }
  /** The ARN of the secret that catalogs take. */
  catalogSecret?: string
  eventBus: string
  metricsByTable: boolean
}

/** A deployment, with its ways to the world. */
export interface Site extends Deployment {
  open: OpenStorage
  configOf(name: string): ConfigInput
  emit(event: PipelineEvent): Promise<void>
  secrets?: Access['secrets']
}

/** One table's places. */
export interface Feed extends DeployedTable {
  table: string
  landing: string
  open: OpenStorage
}

/** One table, as an execution works on it. */
export interface Pipeline extends Feed {
  site: Site
}

/** Stands for a deployment of many tables in what concerns none of them, or all. */
const NO_TABLE: DeployedTable = { name: '', prefix: '', trigger: 'object', revision: '' }

export function hasMany({ tables }: Layout): boolean {
  return tables[0]?.name !== ''
}

export function tableNamed(layout: Layout, name: string): DeployedTable {
  const table = layout.tables.find((candidate) => candidate.name === name)
  if (table) return table
  const names = layout.tables.map((known) => known.name)
  const hint = hasMany(layout) ? suggestName(name, names) : ' It keeps one table, which needs no name.'
  throw new UsageError(`This deployment has no table ${quote(name)}.${hint}`, { code: 'table-not-deployed' })
}

export function addressesOf(layout: Layout, { name, prefix }: DeployedTable): Pick<Feed, 'table' | 'landing'> {
  const under = (uri: string, folder: string) => `${uri}/${folder}`.replace(/\/$/, '')
  return { table: under(layout.table, name), landing: under(layout.landing, prefix) }
}

export function feedOf(layout: Layout, table: DeployedTable, open: OpenStorage): Feed {
  return { ...table, ...addressesOf(layout, table), open }
}

export function pipelineOf(site: Site, name = ''): Pipeline {
  if (!name && hasMany(site)) return { ...feedOf(site, NO_TABLE, site.open), site }
  const table = tableNamed(site, name)
  return { ...feedOf(site, table, site.open), catalog: catalogOf(table, site.glue), site }
}

export function catalogOf({ name, catalog }: DeployedTable, glue: Deployment['glue']): Access['catalog'] {
  if (catalog || !glue) return catalog
  // Athena takes no other characters in a table's name.
  return { type: 'glue', name: [glue.database, glue.table ?? name.toLowerCase().replace(/[^a-z\d_]/g, '_')] }
}

/** With the catalog in it, so that a command on the table publishes too. */
export function configOf({ site, name, catalog }: Pipeline): ConfigInput {
  return { ...site.configOf(name), ...(catalog && { catalog }) }
}

/** Finds the table that a path under the landing prefix belongs to. No table's prefix lies in another's. */
export function ownerAmong(tables: readonly DeployedTable[]): (path: string) => DeployedTable | undefined {
  const byPrefix = new Map(tables.map((table) => [table.prefix, table]))
  return (path) => {
    let end = 0
    while (!byPrefix.has(path.slice(0, end))) {
      end = path.indexOf('/', end) + 1
      if (end === 0) return undefined
    }
    return byPrefix.get(path.slice(0, end))
  }
}
