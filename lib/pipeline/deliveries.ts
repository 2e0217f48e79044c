/** Sees the landing prefix as a trigger does: as deliveries, each of them one file or one marked folder. */
import { UsageError } from '../errors.js'
import type { SourceFile } from '../sources/batches.js'
import { isSkipped } from '../sources/batches.js'
import { decodeKey } from '../storage/s3-requests.js'
import type { Entry, OpenStorage } from '../storage/storage.js'
import { type DeployedTable, type Feed, type Layout, MARKER, ownerAmong } from './deployment.js'
import type { ObjectCreated } from './request.js'

export interface Delivery {
  /** The marked folder, if the files are a folder's. */
  folder?: string
  files: SourceFile[]
}

/** How Spark, Hadoop and Glue name one file of many. */
export function isPart({ uri }: SourceFile): boolean {
  return /(^|-)part-([mr]-|block-\d+-r-)?\d{4,}/.test(uri.slice(uri.lastIndexOf('/') + 1))
}

/** Lists a deployment's whole landing prefix once, and sorts what is there by table. */
export async function surveyLanding({ landing, tables }: Layout, open: OpenStorage) {
  const ownerOf = ownerAmong(tables)
  const byName = new Map(tables.map(({ name }): [string, Entry[]] => [name, []]))
  const strays: SourceFile[] = []
  for await (const entry of open(landing).list('')) {
    const owner = ownerOf(entry.path)
    if (owner) byName.get(owner.name)?.push({ ...entry, path: entry.path.slice(owner.prefix.length) })
    else if (!isSkipped(entry.path)) strays.push(sourceFile(landing, entry))
  }
  return { strays, entriesOf: ({ name }: DeployedTable) => byName.get(name) ?? [] }
}

/** Everything in a table's landing prefix, or in one folder of it. */
export async function landedIn({ landing, open }: Feed, prefix = ''): Promise<Entry[]> {
  const entries: Entry[] = []
  for await (const entry of open(landing).list(prefix)) entries.push(entry)
  return entries
}

export async function deliveriesIn(feed: Feed, prefix = ''): Promise<Delivery[]> {
  return deliveriesAmong(await landedIn(feed, prefix), feed)
}

export function filesAmong(entries: Entry[], { landing }: Feed): SourceFile[] {
  return entries.filter(({ path }) => !isSkipped(path)).map((entry) => sourceFile(landing, entry))
}

/** A file belongs to the nearest marker above it. */
export function deliveriesAmong(entries: Entry[], { landing, trigger }: Feed): Delivery[] {
  const markers = trigger === 'object' ? [] : entries.filter(({ path }) => isMarker(path))
  const folders = new Map(markers.map(({ path }): [string, SourceFile[]] => [folderOf(path), []]))
  const loose: Delivery[] = []
  for (const entry of entries.filter(({ path }) => !isSkipped(path))) {
    let folder = folderOf(entry.path)
    while (folder !== '' && !folders.has(folder)) folder = folderOf(folder.slice(0, -1))
    const file = sourceFile(landing, entry)
    if (folders.has(folder)) folders.get(folder)?.push(file)
    else if (trigger !== 'marker') loose.push({ files: [file] })
  }
  const marked = [...folders].map(([folder, files]) => ({ folder: `${landing}/${folder}`, files }))
  return [...marked, ...loose]
}

/** What an event announces, as it is now: it may have been overwritten or deleted since. */
export async function deliveriesOf(event: ObjectCreated, feed: Feed): Promise<Delivery[]> {
  const { name, landing, trigger } = feed
  // One rule serves all the tables of a deployment, also those that want no events.
  if (name && trigger === 'none') return []
  const entry = await findObject(event, feed)
  if (!entry) return []
  if (trigger !== 'object' && isMarker(entry.path)) {
    const folder = folderOf(entry.path)
    return (await deliveriesIn(feed, folder)).filter((delivery) => delivery.folder === `${landing}/${folder}`)
  }
  return trigger !== 'marker' && !isSkipped(entry.path) ? [{ files: [sourceFile(landing, entry)] }] : []
}

/** An event's key may or may not be URL-encoded. If several readings exist, the event's ETag decides. */
export async function findObject({ bucket, key, etag }: ObjectCreated, { landing, open }: Feed) {
  const uris = readingsOf(key).map((reading) => `s3://${bucket}/${reading}`)
  const paths = uris.filter((uri) => uri.startsWith(`${landing}/`)).map((uri) => uri.slice(landing.length + 1))
  // The rule for markers hears those of the whole bucket.
  if (paths.length === 0 && !isMarker(key)) {
    throw new UsageError(`${uris[0]} is not under ${landing}/, where this pipeline's files land.`, {
      code: 'not-landed',
    })
  }
  let first: Entry | undefined
  for (const path of paths) {
    const entry = await open(landing).stat(path)
    if (entry && (etag === undefined || entry.etag === etag)) return entry
    first ??= entry
  }
  return first
}

function readingsOf(key: string): string[] {
  try {
    return [...new Set([key, decodeURIComponent(key), decodeKey(key)])]
  } catch {
    // A lone percent sign: the key was not encoded.
    return [key]
  }
}

function sourceFile(landing: string, { path, ...pinned }: Entry): SourceFile {
  return { uri: `${landing}/${path}`, ...pinned, folderValues: {} }
}

/** With its closing slash, or empty at the top. */
function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/') + 1)
}

function isMarker(path: string): boolean {
  return path === folderOf(path) + MARKER
}
