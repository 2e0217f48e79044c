/** The Glue Data Catalog. An entry is a pointer to a copy of the metadata, changed only at the version just read. */
import type { CatalogConfig } from '../config/schema.js'
import { schemaById } from '../iceberg/metadata.js'
import { fieldsFromJson } from '../iceberg/schema.js'
import { awsReason, clientSettings, isNamed, statusOf } from '../storage/aws.js'
import { type Catalog, type Entry, errorOfStatus, partsOf, TIMEOUT_MS } from './catalog.js'
import { glueEntry } from './glue-entry.js'

/** Glue answers all of these with 400. */
const STATUS_MEANT: Record<string, number> = {
  ConcurrentModificationException: 409,
  AlreadyExistsException: 409,
  AccessDeniedException: 403,
  CredentialsProviderError: 403,
  ThrottlingException: 429,
  OperationTimeoutException: 408,
}

export async function glueCatalog(config: CatalogConfig & { type: 'glue' }): Promise<Catalog> {
  const { Glue } = await import('@aws-sdk/client-glue')
  // A failed request is not sent again as it was: publishing starts over.
  const glue = new Glue({ ...clientSettings(TIMEOUT_MS), maxAttempts: 1, region: config.region })
  const { namespace, table: Name } = partsOf(config)
  const [DatabaseName] = namespace

  async function load(): Promise<Entry> {
    const found = (await glue.getTable({ DatabaseName, Name }).catch(unlessMissing))?.Table
    return {
      pointer: found && (found.Parameters?.metadata_location ?? 'no Iceberg metadata'),
      async show(view, save) {
        const fields = fieldsFromJson(schemaById(view, view['current-schema-id']).fields)
        const pointer = { name: Name, location: view.location, metadataLocation: await save(), fields }
        const change = { DatabaseName, TableInput: glueEntry(pointer, found) }
        if (found) {
          await glue.updateTable({ ...change, VersionId: found.VersionId, SkipArchive: true }).catch(fail)
        } else if (!(await glue.createTable(change).catch(unlessMissing))) {
          await glue.createDatabase({ DatabaseInput: { Name: DatabaseName } }).catch(fail)
          await glue.createTable(change).catch(fail)
        }
        return pointer.metadataLocation
      },
      async remove() {
        await glue.deleteTable({ DatabaseName, Name }).catch(unlessMissing)
      },
    }
  }
  return { load }
}

function unlessMissing(error: Error): undefined {
  return isNamed(error, 'EntityNotFoundException') ? undefined : fail(error)
}

function fail(error: Error): never {
  throw errorOfStatus(STATUS_MEANT[error.name] ?? statusOf(error) ?? 503, `Glue failed: ${awsReason(error)}`)
}
