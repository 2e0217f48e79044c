/** Keeping a table's catalog level with it. A catalog that is down stops no merge: it fails the execution at its end. */
import type { Access } from '../catalog/access.js'
import { publishOrWarn } from '../catalog/publish.js'
import { readHint } from '../iceberg/versions.js'
import { SOURCE_RECORD } from '../table/source-record.js'
import type { Warning } from '../warnings.js'
import type { Pipeline } from './deployment.js'
import { failureOf } from './failures.js'
import { readNote, writeNote } from './notes.js'
import type { Failure } from './state.js'

/** What was last published, so that a schedule for many tables need not ask the catalog about each. */
const PUBLISHED = `${SOURCE_RECORD}published.json`

export function accessOf({ catalog, site }: Pipeline): Access {
  return { catalog, secrets: site.secrets }
}

export async function publish(pipeline: Pipeline): Promise<Warning[]> {
  if (!pipeline.catalog) return []
  const table = pipeline.open(pipeline.table)
  const publication = pipeline.name && (await publicationOf(pipeline))
  const warnings = await publishOrWarn(table, accessOf(pipeline))
  if (publication && !failureAmong(warnings)) await writeNote(table, PUBLISHED, publication)
  return warnings
}

export async function mayBeUnpublished(pipeline: Pipeline): Promise<boolean> {
  const publication = pipeline.catalog && (await publicationOf(pipeline))
  return Boolean(publication) && publication !== (await readNote(pipeline.open(pipeline.table), PUBLISHED))
}

async function publicationOf({ table, open, catalog }: Pipeline): Promise<string | undefined> {
  const version = await readHint(open(table))
  return version > 0 ? `${version} ${JSON.stringify(catalog)}` : undefined
}

/** The warning that says why the catalog is behind, if it is. */
export function failureAmong(warnings: Warning[] = []): Failure | undefined {
  const warning = warnings.find(({ code }) => code !== 'catalog-replaced')
  const name = warning?.code === 'catalog-unavailable' ? 'StorageError' : 'UsageError'
  return warning && failureOf({ ...warning, name }, 2000)
}
