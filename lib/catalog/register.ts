/** Points a Glue entry at the table's newest version, so that Athena can query it. */
import { setTimeout as sleep } from 'node:timers/promises'
import type { Glue } from '@aws-sdk/client-glue'
import { Scd2Error, StorageError, UsageError } from '../errors.js'
import { awsReason, clientSettings, isNamed } from '../storage/aws.js'
import type { Storage } from '../storage/storage.js'
import { GLUE_COPIES } from '../table/files.js'
import { openTable } from '../table/open.js'
import { glueEntry } from './glue.js'

const ATTEMPTS = 10

interface GlueName {
  database: string
  table: string
}

export async function registerInGlue(storage: Storage, name: GlueName, client?: Glue): Promise<void> {
  const glue = client ?? new (await import('@aws-sdk/client-glue')).Glue(clientSettings())
  for (let attempt = 1; ; attempt++) {
    try {
      return await catchUp(storage, name, glue)
    } catch (error) {
      if (error instanceof Scd2Error) throw error
      if (attempt === ATTEMPTS || !isNamed(error, 'ConcurrentModificationException', 'AlreadyExistsException')) {
        const message = `Cannot update the Glue table ${name.database}.${name.table}: ${awsReason(error)}`
        throw new StorageError(message, { cause: error })
      }
      await sleep(Math.random() * 100 * attempt)
    }
  }
}

/** The entry is read before the table and updated only if it is still the same, so it never moves backwards. */
async function catchUp(storage: Storage, name: GlueName, glue: Glue): Promise<void> {
  const DatabaseName = name.database
  const { Table: entry } = await glue.getTable({ DatabaseName, Name: name.table }).catch((error) => {
    if (isNamed(error, 'EntityNotFoundException')) return { Table: undefined }
    throw error
  })
  const table = await openTable(storage)
  if (!table) return
  // A copy under the kind of name that catalogs use. In `metadata/` it would pass for another engine's commit.
  const path = `${GLUE_COPIES}${String(table.version).padStart(5, '0')}-${table.metadata['table-uuid']}.metadata.json`
  const metadataLocation = `${storage.uri}/${path}`
  const pointsAt = entry?.Parameters?.metadata_location
  if (pointsAt === metadataLocation) return
  if (entry && !pointsAt?.startsWith(`${storage.uri}/${GLUE_COPIES}`)) {
    throw new UsageError(
      `${storage.uri} is at version ${table.version}, but the Glue table ${DatabaseName}.${name.table} was left as it is: ` +
        `it points at ${pointsAt ?? 'no Iceberg metadata'}, which this pipeline did not put there. ` +
        'Another engine has committed through Glue, or the name is taken. Delete the Glue entry, or choose another name.',
    )
  }

  await storage.write(path, Buffer.from(JSON.stringify(table.metadata)))
  const pointer = { name: name.table, location: storage.uri, metadataLocation, fields: table.fields }
  const change = { DatabaseName, TableInput: glueEntry(pointer, entry) }
  if (entry) {
    await glue.updateTable({ ...change, VersionId: entry.VersionId, SkipArchive: true })
  } else {
    await glue.createTable(change).catch(async (error) => {
      if (!isNamed(error, 'EntityNotFoundException')) throw error
      await glue.createDatabase({ DatabaseInput: { Name: DatabaseName } })
      await glue.createTable(change)
    })
  }
}
