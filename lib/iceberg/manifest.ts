/** Manifests and manifest lists of format version 2, for an unpartitioned table, in the specification's own names. */
import { avroFormat } from './avro.js'
import type { ColumnStats } from './metrics.js'

export const Status = { existing: 0, added: 1, deleted: 2 } as const
export const Content = { data: 0, deletes: 1 } as const

type ByColumn<T> = { key: number; value: T }[] | null

export interface DataFile {
  content: number
  file_path: string
  file_format: string
  partition: object
  record_count: number
  file_size_in_bytes: number
  column_sizes: ByColumn<number>
  value_counts: ByColumn<number>
  null_value_counts: ByColumn<number>
  nan_value_counts: ByColumn<number>
  lower_bounds: ByColumn<Buffer>
  upper_bounds: ByColumn<Buffer>
}

/** Snapshot ids are chosen below 2^51, so every long here is exact as a number. */
export interface ManifestEntry {
  status: number
  snapshot_id: number
  sequence_number: number
  file_sequence_number: number
  data_file: DataFile
}

export interface ManifestFile {
  manifest_path: string
  manifest_length: number
  partition_spec_id: number
  content: number
  sequence_number: number
  min_sequence_number: number
  added_snapshot_id: number
  added_files_count: number
  existing_files_count: number
  deleted_files_count: number
  added_rows_count: number
  existing_rows_count: number
  deleted_rows_count: number
  partitions: []
}

const required = (id: number, name: string, type: unknown) => ({ name, type, 'field-id': id })
const optional = (id: number, name: string, type: unknown) => ({ ...required(id, name, ['null', type]), default: null })
const record = (name: string, fields: object[]) => ({ type: 'record', name, fields })
const byColumn = (keyId: number, valueId: number, type: string) => ({
  type: 'array',
  logicalType: 'map',
  items: record(`k${keyId}_v${valueId}`, [required(keyId, 'key', 'int'), required(valueId, 'value', type)]),
})

const dataFile = record('r2', [
  required(134, 'content', 'int'),
  required(100, 'file_path', 'string'),
  required(101, 'file_format', 'string'),
  required(102, 'partition', record('r102', [])),
  required(103, 'record_count', 'long'),
  required(104, 'file_size_in_bytes', 'long'),
  optional(108, 'column_sizes', byColumn(117, 118, 'long')),
  optional(109, 'value_counts', byColumn(119, 120, 'long')),
  optional(110, 'null_value_counts', byColumn(121, 122, 'long')),
  optional(137, 'nan_value_counts', byColumn(138, 139, 'long')),
  optional(125, 'lower_bounds', byColumn(126, 127, 'bytes')),
  optional(128, 'upper_bounds', byColumn(129, 130, 'bytes')),
  optional(131, 'key_metadata', 'bytes'),
  optional(132, 'split_offsets', { type: 'array', items: 'long', 'element-id': 133 }),
  optional(135, 'equality_ids', { type: 'array', items: 'int', 'element-id': 136 }),
  optional(140, 'sort_order_id', 'int'),
])

export const manifestFormat = avroFormat<ManifestEntry>(
  record('manifest_entry', [
    required(0, 'status', 'int'),
    optional(1, 'snapshot_id', 'long'),
    optional(3, 'sequence_number', 'long'),
    optional(4, 'file_sequence_number', 'long'),
    required(2, 'data_file', dataFile),
  ]),
)

const fieldSummary = record('r508', [
  required(509, 'contains_null', 'boolean'),
  optional(518, 'contains_nan', 'boolean'),
  optional(510, 'lower_bound', 'bytes'),
  optional(511, 'upper_bound', 'bytes'),
])

export const manifestListFormat = avroFormat<ManifestFile>(
  record('manifest_file', [
    required(500, 'manifest_path', 'string'),
    required(501, 'manifest_length', 'long'),
    required(502, 'partition_spec_id', 'int'),
    required(517, 'content', 'int'),
    required(515, 'sequence_number', 'long'),
    required(516, 'min_sequence_number', 'long'),
    required(503, 'added_snapshot_id', 'long'),
    required(504, 'added_files_count', 'int'),
    required(505, 'existing_files_count', 'int'),
    required(506, 'deleted_files_count', 'int'),
    required(512, 'added_rows_count', 'long'),
    required(513, 'existing_rows_count', 'long'),
    required(514, 'deleted_rows_count', 'long'),
    optional(507, 'partitions', { type: 'array', items: fieldSummary, 'element-id': 508 }),
  ]),
)

export function dataFileOf(
  uri: string,
  content: number,
  file: { rows: number; size: number; stats: ColumnStats[] },
): DataFile {
  const collect = <T>(pick: (stats: ColumnStats) => T | undefined) =>
    file.stats.flatMap((stats) => {
      const value = pick(stats)
      return value === undefined ? [] : [{ key: stats.id, value }]
    })
  const bytes = (hex: string | undefined) => (hex === undefined ? undefined : Buffer.from(hex, 'hex'))
  return {
    content,
    file_path: uri,
    file_format: 'PARQUET',
    partition: {},
    record_count: file.rows,
    file_size_in_bytes: file.size,
    column_sizes: collect(({ size }) => size),
    value_counts: collect(({ values }) => values),
    null_value_counts: collect(({ nulls }) => nulls),
    nan_value_counts: collect(({ nans }) => nans),
    lower_bounds: collect(({ lower }) => bytes(lower)),
    upper_bounds: collect(({ upper }) => bytes(upper)),
  }
}
