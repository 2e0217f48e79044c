/** The columns of each kind of file. */
import { sameName } from '../columns/names.js'
import { BINARY, BOOLEAN, type DataType, type Field, INT, LONG, STRING, TIMESTAMPTZ } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { type Clock, clockOf } from '../history/clock.js'
import type { Role } from './files.js'

export type MetaName = 'id' | 'from' | 'to' | 'current' | 'deleted'

/** The meta columns that a configuration asks for, in the table's order. */
export function metaColumns(config: Config): { meta: MetaName; name: string; type: DataType }[] {
  const { validity, currentColumn, deletedColumn, idColumn } = config
  const all = [
    { meta: 'id', name: idColumn, type: LONG },
    { meta: 'from', name: validity.from, type: { kind: validity.type } },
    { meta: 'to', name: validity.to, type: { kind: validity.type } },
    { meta: 'current', name: currentColumn, type: BOOLEAN },
    { meta: 'deleted', name: deletedColumn, type: BOOLEAN },
  ] as const
  return all.flatMap(({ meta, name, type }) => (name === null ? [] : [{ meta, name, type }]))
}

export interface Layout {
  config: Config
  clock: Clock
  /** The user's columns. */
  data: Field[]
  /** Where the key's columns are among them. */
  roles: { key: number[] }
  /** Where each meta column is among the fields of a version file. */
  meta: Partial<Record<MetaName, number>> & Record<'from' | 'to', number>
  fields: Record<Role, Field[]>
}

/** Far above any id of a table's own, and below those that Iceberg reserves. */
const FIRST_PRIVATE_ID = 2_000_000_001

const privateField = (index: number, name: string, type: DataType) => ({
  id: FIRST_PRIVATE_ID + index,
  name: `_scd2_${name}`,
  type,
})

export const UNSEEN_FIELD = privateField(7, 'unseen', BINARY)

/**
 * These follow the data columns in an evidence file.
 *
 * - `row_time`: a snapshot row's own time, if it took effect then.
 * - `sequence`: text that sorts: `n` or `p` and a number, or `t` and any text, with U+0001 between columns.
 * - `flags`: see evidence-rows.ts.
 * - `rules`: a place among the state's records of rules.
 * - `unseen`: a bit for each data column, lowest first, set where the cell is unseen.
 * - `rank`: under `duplicates`, `f` or `l` and then batch time, file name and line.
 */
const EVIDENCE_FIELDS = [
  privateField(0, 'time', TIMESTAMPTZ),
  privateField(1, 'row_time', TIMESTAMPTZ),
  privateField(2, 'sequence', STRING),
  privateField(3, 'flags', INT),
  privateField(6, 'rules', INT),
  UNSEEN_FIELD,
  privateField(8, 'rank', STRING),
]

/** These follow the key columns in a file of ends. Both are days or microseconds, as the validity columns are. */
const END_FIELDS = [privateField(4, 'start', LONG), privateField(5, 'end', LONG)]

const SCOPE_FIELDS = [
  privateField(9, 'scope', BINARY),
  privateField(0, 'time', TIMESTAMPTZ),
  privateField(6, 'rules', INT),
]

export function layoutOf(config: Config, fields: Field[]): Layout {
  const positions = metaColumns(config).map(
    ({ meta, name }) => [meta, fields.findIndex((field) => sameName(field.name, name))] as const,
  )
  const data = fields.filter((_, index) => positions.every(([, position]) => position !== index))
  const roles = { key: config.key.map((name) => data.findIndex((field) => sameName(field.name, name))) }
  return {
    config,
    clock: clockOf(config),
    data,
    roles,
    meta: Object.fromEntries(positions) as Layout['meta'],
    fields: {
      open: fields,
      closed: fields,
      evidence: [...data, ...EVIDENCE_FIELDS],
      ends: [...roles.key.map((index) => data[index]), ...END_FIELDS],
      scopes: SCOPE_FIELDS,
    },
  }
}

/** Where the key columns are in the files of a role. */
export function keyPositions({ fields, data, roles }: Layout, role: Role): number[] {
  return role === 'scopes' ? [0] : roles.key.map((index) => fields[role].indexOf(data[index]))
}
