/** Writes the manifests and the manifest list of a new snapshot. */
import { randomBytes, randomUUID } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
import { messageOf } from '../errors.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { AvroFormat } from './avro.js'
import {
  Content,
  type DataFile,
  type ManifestEntry,
  type ManifestFile,
  manifestFormat,
  manifestListFormat,
  Status,
} from './manifest.js'
import { type IcebergSnapshot, schemaById, type TableMetadata } from './metadata.js'
import { pathInTable } from './paths.js'
import { summaryOf } from './summary.js'

const ENTRIES_PER_MANIFEST = 2000

/** Small manifests of one kind are joined once there are this many. */
const SMALL_MANIFESTS = 8

export interface FileChanges {
  added: DataFile[]
  /** Files that were in the table at its old place. They keep their sequence numbers. */
  relocated: ManifestEntry[]
  /** Paths within the table. */
  removed: ReadonlySet<string>
  /** No entry of a file that was removed earlier may stay, since its bounds are values of its rows. */
  scrubs?: boolean
}

async function readAvro<T>(storage: Storage, uri: string, format: AvroFormat<T>): Promise<T[]> {
  const bytes = await storage.read(pathInTable(uri))
  try {
    return format.read(bytes)
  } catch (cause) {
    throw new Error(`${storage.uri}/${pathInTable(uri)} is damaged: ${messageOf(cause)}`, { cause })
  }
}

export function readManifestList(storage: Storage, snapshot: IcebergSnapshot): Promise<ManifestFile[]> {
  return readAvro(storage, snapshot['manifest-list'], manifestListFormat)
}

async function readLiveEntries(storage: Storage, manifest: ManifestFile): Promise<ManifestEntry[]> {
  const entries = await readAvro(storage, manifest.manifest_path, manifestFormat)
  return entries.filter(({ status }) => status !== Status.deleted)
}

/** The entry of every file in a snapshot. */
export async function readFiles(storage: Storage, snapshot: IcebergSnapshot): Promise<ManifestEntry[]> {
  const manifests = await readManifestList(storage, snapshot)
  return (await mapConcurrently(manifests, PARALLEL_REQUESTS, (manifest) => readLiveEntries(storage, manifest))).flat()
}

/** A child of `parent`. It is not part of the table until a commit names it. */
export async function writeSnapshot(
  storage: Storage,
  metadata: TableMetadata,
  parent: IcebergSnapshot | undefined,
  changes: FileChanges,
): Promise<IcebergSnapshot> {
  const id = Number(randomBytes(8).readBigUInt64LE() >> 13n) || 1
  const sequence = metadata['last-sequence-number'] + 1
  const { kept, carried } = await sortManifests(storage, parent ? await readManifestList(storage, parent) : [], changes)
  const addition = { status: Status.added, snapshot_id: id, file_sequence_number: sequence }
  const entries: ManifestEntry[] = [
    ...changes.added.map((file) => ({ ...addition, sequence_number: sequence, data_file: file })),
    ...changes.relocated.map((entry) => ({ ...entry, ...addition })),
    ...carried.map((entry) =>
      changes.removed.has(pathInTable(entry.data_file.file_path))
        ? { ...entry, status: Status.deleted, snapshot_id: id }
        : { ...entry, status: Status.existing },
    ),
  ]
  const written = await mapConcurrently(groupEntries(entries), PARALLEL_REQUESTS, (group) =>
    writeManifest(storage, metadata, group, id, sequence),
  )
  const path = `metadata/snap-${id}-${randomUUID()}.avro`
  const header = {
    'snapshot-id': String(id),
    'parent-snapshot-id': String(parent?.['snapshot-id'] ?? null),
    'sequence-number': String(sequence),
    'format-version': '2',
  }
  await storage.write(path, manifestListFormat.write([...written, ...kept], header))
  return {
    'snapshot-id': id,
    'parent-snapshot-id': parent?.['snapshot-id'],
    'sequence-number': sequence,
    'timestamp-ms': Math.max(Date.now(), metadata['last-updated-ms'] + 1),
    'manifest-list': `${metadata.location}/${path}`,
    'schema-id': metadata['current-schema-id'],
    summary: summaryOf(parent?.summary, entries),
  }
}

/** Tells the manifests that stay as they are from those whose entries are written again. */
async function sortManifests(storage: Storage, manifests: ManifestFile[], { removed, scrubs }: FileChanges) {
  const liveFiles = (manifest: ManifestFile) => manifest.added_files_count + manifest.existing_files_count
  const live = manifests.filter((manifest) => liveFiles(manifest) > 0)
  const small = live.filter((manifest) => liveFiles(manifest) < ENTRIES_PER_MANIFEST / 2)
  const kept: ManifestFile[] = []
  const carried: ManifestEntry[][] = []
  await mapConcurrently(live, PARALLEL_REQUESTS, async (manifest) => {
    const crowded =
      small.includes(manifest) && small.filter(({ content }) => content === manifest.content).length >= SMALL_MANIFESTS
    const isDue = crowded || (scrubs && manifest.deleted_files_count > 0)
    const entries = isDue || removed.size > 0 ? await readLiveEntries(storage, manifest) : []
    if (isDue || entries.some(({ data_file }) => removed.has(pathInTable(data_file.file_path)))) carried.push(entries)
    else kept.push(manifest)
  })
  return { kept, carried: carried.flat() }
}

function groupEntries(entries: ManifestEntry[]): ManifestEntry[][] {
  return Object.values(Content).flatMap((content) => {
    const alike = entries.filter(({ data_file }) => data_file.content === content)
    const count = Math.ceil(alike.length / ENTRIES_PER_MANIFEST)
    return Array.from({ length: count }, (_, index) =>
      alike.slice(index * ENTRIES_PER_MANIFEST, (index + 1) * ENTRIES_PER_MANIFEST),
    )
  })
}

async function writeManifest(
  storage: Storage,
  metadata: TableMetadata,
  entries: ManifestEntry[],
  snapshotId: number,
  sequence: number,
): Promise<ManifestFile> {
  const { content } = entries[0].data_file
  const bytes = manifestFormat.write(entries, {
    schema: JSON.stringify(schemaById(metadata, metadata['current-schema-id'])),
    'schema-id': String(metadata['current-schema-id']),
    'partition-spec': '[]',
    'partition-spec-id': '0',
    'format-version': '2',
    content: content === Content.data ? 'data' : 'deletes',
  })
  const path = `metadata/manifest-${randomUUID()}.avro`
  await storage.write(path, bytes)
  const [existing, added, deleted] = Object.values(Status).map((status) =>
    entries.filter((entry) => entry.status === status),
  )
  const rows = (group: ManifestEntry[]) => group.reduce((sum, { data_file }) => sum + data_file.record_count, 0)
  return {
    manifest_path: `${metadata.location}/${path}`,
    manifest_length: bytes.length,
    partition_spec_id: 0,
    content,
    sequence_number: sequence,
    min_sequence_number: Math.min(sequence, ...[...existing, ...added].map((entry) => entry.sequence_number)),
    added_snapshot_id: snapshotId,
    added_files_count: added.length,
    existing_files_count: existing.length,
    deleted_files_count: deleted.length,
    added_rows_count: rows(added),
    existing_rows_count: rows(existing),
    deleted_rows_count: rows(deleted),
    partitions: [],
  }
}
