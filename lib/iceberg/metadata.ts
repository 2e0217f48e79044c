import { randomUUID } from 'node:crypto'
import type { Field } from '../columns/types.js'
import { fieldsToJson, highestId, type SchemaJson } from './schema.js'

export interface IcebergSnapshot {
  'snapshot-id': number
  'parent-snapshot-id'?: number
  'sequence-number': number
  'timestamp-ms': number
  'manifest-list': string
  'schema-id': number
  summary: Record<string, string>
}

export interface TableMetadata {
  'format-version': number
  'table-uuid': string
  location: string
  'last-sequence-number': number
  'last-updated-ms': number
  'last-column-id': number
  'current-schema-id': number
  schemas: SchemaJson[]
  'default-spec-id': number
  'partition-specs': { 'spec-id': number; fields: { 'source-id': number }[] }[]
  'last-partition-id': number
  'default-sort-order-id': number
  'sort-orders': { 'order-id': number; fields: { 'source-id': number }[] }[]
  properties: Record<string, string>
  'current-snapshot-id'?: number
  refs: Record<string, { 'snapshot-id': number; type: string }>
  snapshots: IcebergSnapshot[]
  'snapshot-log': { 'snapshot-id': number; 'timestamp-ms': number }[]
  'metadata-log': { 'metadata-file': string; 'timestamp-ms': number }[]
  /** Only other engines write these. */
  statistics?: StatisticsFile[]
  'partition-statistics'?: StatisticsFile[]
}

interface StatisticsFile {
  'snapshot-id': number
  'statistics-path': string
}

export function emptyMetadata(location: string): TableMetadata {
  return {
    'format-version': 2,
    'table-uuid': randomUUID(),
    location,
    'last-sequence-number': 0,
    'last-updated-ms': 0,
    'last-column-id': 0,
    'current-schema-id': 0,
    schemas: [],
    'default-spec-id': 0,
    'partition-specs': [{ 'spec-id': 0, fields: [] }],
    'last-partition-id': 999,
    'default-sort-order-id': 0,
    'sort-orders': [{ 'order-id': 0, fields: [] }],
    properties: {},
    refs: {},
    snapshots: [],
    'snapshot-log': [],
    'metadata-log': [],
  }
}

/** Other engines leave out the lists that are empty. */
export function withEmptyLists(metadata: Partial<TableMetadata>): TableMetadata {
  const empty = { properties: {}, refs: {}, snapshots: [], 'snapshot-log': [], 'metadata-log': [] }
  return { ...empty, ...metadata } as TableMetadata
}

export function currentSnapshot(metadata: TableMetadata): IcebergSnapshot | undefined {
  return metadata.snapshots.findLast((snapshot) => snapshot['snapshot-id'] === metadata['current-snapshot-id'])
}

export function schemaById(metadata: TableMetadata, id: number): SchemaJson {
  const schema = metadata.schemas.find((candidate) => candidate['schema-id'] === id)
  if (!schema) throw new Error(`The metadata of ${metadata.location} lacks schema ${id}`)
  return schema
}

/** Makes these fields the current schema, which is an earlier one if that has the same. */
export function withSchema(metadata: TableMetadata, fields: readonly Field[]): TableMetadata {
  const json = fieldsToJson(fields)
  const known = metadata.schemas.find((schema) => JSON.stringify(schema.fields) === JSON.stringify(json))
  const id = known?.['schema-id'] ?? Math.max(-1, ...metadata.schemas.map((schema) => schema['schema-id'])) + 1
  return {
    ...metadata,
    'last-column-id': Math.max(metadata['last-column-id'], highestId(fields)),
    'current-schema-id': id,
    schemas: known ? metadata.schemas : [...metadata.schemas, { type: 'struct', 'schema-id': id, fields: json }],
  }
}

export function withSnapshot(metadata: TableMetadata, snapshot: IcebergSnapshot): TableMetadata {
  const { 'snapshot-id': id, 'timestamp-ms': time } = snapshot
  return {
    ...metadata,
    'last-sequence-number': snapshot['sequence-number'],
    'last-updated-ms': time,
    'current-snapshot-id': id,
    refs: { ...metadata.refs, main: { ...metadata.refs.main, 'snapshot-id': id, type: 'branch' } },
    snapshots: [...metadata.snapshots, snapshot],
    'snapshot-log': [...metadata['snapshot-log'], { 'snapshot-id': id, 'timestamp-ms': time }],
  }
}

/** The snapshots that a branch or a tag names, the current one included. */
export function namedSnapshots({ refs, snapshots }: TableMetadata): IcebergSnapshot[] {
  const ids = Object.values(refs).map((ref) => ref['snapshot-id'])
  return snapshots.filter((snapshot) => ids.includes(snapshot['snapshot-id']))
}

/** Drops the snapshots that fail a test, except those that a branch or a tag names. */
export function keepSnapshots(
  metadata: TableMetadata,
  keep: (snapshot: IcebergSnapshot, age: number) => boolean,
): TableMetadata {
  const named = new Set(namedSnapshots(metadata))
  const snapshots = metadata.snapshots.filter(
    (snapshot, index, all) => named.has(snapshot) || keep(snapshot, all.length - 1 - index),
  )
  const kept = new Set(snapshots.map((snapshot) => snapshot['snapshot-id']))
  // The log may have no holes, or travel to a time would find a snapshot that had been replaced by then.
  const log = metadata['snapshot-log']
  return {
    ...metadata,
    snapshots,
    'snapshot-log': log.slice(log.findLastIndex((entry) => !kept.has(entry['snapshot-id'])) + 1),
  }
}
