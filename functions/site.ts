/** The deployment that a function is part of, and its ways to S3, EventBridge and Secrets Manager. */
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { EventBridgeClient } from '@aws-sdk/client-eventbridge'
import { parseSecrets } from '../lib/catalog/access.js'
import { StorageError } from '../lib/errors.js'
import { type Deployment, type ShippedTable, type Site, STAGED_TAG, TABLES_FILE } from '../lib/pipeline/deployment.js'
import { EVENT_SOURCE, type PipelineEvent } from '../lib/pipeline/events.js'
import { awsReason, clientSettings } from '../lib/storage/aws.js'
import { openStorage } from '../lib/storage/open.js'
import { s3Storage } from '../lib/storage/s3.js'
import { sharedS3 } from '../lib/storage/s3-client.js'
import type { OpenStorage } from '../lib/storage/storage.js'
import { isS3, normalizeUri } from '../lib/storage/uri.js'
import { STAGING } from '../lib/table/files.js'

/** One table's configuration comes as JSON with the call, since only a deployment may know all of its values. */
export function deployedSite(configJson = 'null'): Site {
  const json = process.env.SCD2_DEPLOYMENT
  if (!json) throw new Error('SCD2_DEPLOYMENT is not set. Deploy this function with a construct of scd2-pipeline/cdk.')
  const deployment: Deployment = JSON.parse(json)
  const { catalogSecret, eventBus } = deployment
  const services = {
    emit: (event: PipelineEvent) => putEvent(event, eventBus),
    secrets: catalogSecret ? () => readSecrets(catalogSecret) : undefined,
  }
  if (deployment.tables.length > 0) {
    return { ...deployment, ...services, open: openStorage, configOf: () => JSON.parse(configJson) }
  }
  const shipped = shippedTables()
  const tables = shipped.map(({ config: _, ...table }) => table)
  const configOf = (name: string) => shipped[tables.findIndex((table) => table.name === name)].config
  return { ...deployment, ...services, tables, open: openTagging, configOf }
}

let loaded: { path: string; tables: ShippedTable[] } | undefined

function shippedTables(): ShippedTable[] {
  const path = join(process.env.LAMBDA_TASK_ROOT ?? '', TABLES_FILE)
  if (loaded?.path !== path) loaded = { path, tables: JSON.parse(readFileSync(path, 'utf8')) }
  return loaded.tables
}

const tagsFor = (key: string) =>
  `/${key}`.includes(`/${STAGING}`) ? `${STAGED_TAG.name}=${STAGED_TAG.value}` : undefined

const openTagging: OpenStorage = (uri, options) =>
  isS3(uri) ? s3Storage(normalizeUri(uri), sharedS3, tagsFor) : openStorage(uri, options)

let eventBridge: EventBridgeClient | undefined

/** A failure is thrown under the name that the state machine retries. */
async function putEvent({ type, detail }: PipelineEvent, EventBusName: string): Promise<void> {
  const { EventBridgeClient, PutEventsCommand } = await import('./clients.js')
  eventBridge ??= new EventBridgeClient(clientSettings())
  const Entries = [{ EventBusName, Source: EVENT_SOURCE, DetailType: type, Detail: JSON.stringify(detail) }]
  try {
    const reply = await eventBridge.send(new PutEventsCommand({ Entries }))
    // An entry can fail inside a 200.
    if (reply.FailedEntryCount) throw new Error(reply.Entries?.[0].ErrorMessage)
  } catch (cause) {
    throw new StorageError(`Cannot send the event "${type}" to ${EventBusName}: ${awsReason(cause)}`, { cause })
  }
}

async function readSecrets(SecretId: string) {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('./clients.js')
  // A secret is read where it is kept.
  const client = new SecretsManagerClient({ ...clientSettings(), region: SecretId.split(':')[3] })
  const { SecretString = '' } = await client.send(new GetSecretValueCommand({ SecretId })).catch((cause) => {
    throw new StorageError(`Cannot read the secret ${SecretId}: ${awsReason(cause)}`, { cause })
  })
  return parseSecrets(SecretString)
}
