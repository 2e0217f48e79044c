/**
 * A key of another type sorts in another order. So each old range is converted, sorted and staged, with its old keys,
 * and the new ranges are then read from what is staged.
 */

import { type Column, isNull } from '../../columns/column.js'
import { equality } from '../../columns/compare.js'
import { decodeKey } from '../../columns/decode-key.js'
import { encodeKeys } from '../../columns/encode-keys.js'
import { concat, concatRows, takeRows } from '../../columns/gather.js'
import { keyText } from '../../columns/keys.js'
import { groupByKey } from '../../columns/order.js'
import { BINARY } from '../../columns/types.js'
import type { Workspace } from '../../steps/staging.js'
import { gapTest } from '../../table/evidence-rows.js'
import { ROLES, type RowFile } from '../../table/files.js'
import { sliceAt } from '../../table/histories.js'
import { keyPositions, type Layout } from '../../table/layout.js'
import { type Pool, poolOf, readSlices } from '../../table/pool.js'
import { latestReach } from '../../table/rewrite.js'
import { writeRows } from '../../table/write-rows.js'
import type { Converter } from './convert.js'
import type { Part } from './messages.js'

const OLD_KEY = { id: 2_000_001_000, name: '_scd2_old_key', type: BINARY }

function stagedLayout(layout: Layout): Layout {
  const fields = Object.entries(layout.fields).map(([role, fields]) => [role, [...fields, OLD_KEY]])
  return { ...layout, fields: Object.fromEntries(fields) }
}

export async function stagePart({ table, staging }: Workspace, converter: Converter, part: Part, fileBytes: number) {
  const layout = stagedLayout(converter.after)
  const slices = (await readSlices(table, converter.before, part)).map((slice) => converter.slice(slice))
  const files: RowFile[] = []
  for (const role of ROLES) {
    const alike = slices.filter(({ file, keys }) => file.role === role && keys.length > 0)
    if (alike.length === 0 || converter.problems.total > 0) continue
    const types = layout.fields[role].map(({ type }) => type)
    const columns = concatRows(
      types,
      alike.map((slice) => [...slice.columns, slice.keys]),
    )
    const { order } = groupByKey(encodeKeys(keyPositions(layout, role).map((position) => columns[position])))
    const rows = { role, columns: takeRows(columns, order), reach: latestReach(alike.map(({ file }) => file)) }
    files.push(...(await writeRows(staging, layout, rows, fileBytes)).map(({ stats: _, ...file }) => file))
  }
  return files
}

/** Notes the keys that would become one, or null. */
export async function readStaged({ staging }: Workspace, converter: Converter, part: Part): Promise<Pool> {
  const { before, after } = converter
  const staged = await readSlices(staging, stagedLayout(after), part)
  const pool = poolOf(
    after,
    staged.map((slice) => ({ ...slice, columns: slice.columns.slice(0, -1) })),
  )
  const oldKeys = concat(
    BINARY,
    staged.map(({ columns }) => columns.at(-1) as Column),
  )
  const wasOne = equality(oldKeys)
  const oldKeyOf = (row: number) =>
    decodeKey(
      before.roles.key.map((index) => before.data[index].type),
      keyText(oldKeys, row),
    )
  const gapTests = staged.map(({ file, columns }) => (file.role === 'evidence' ? gapTest(after, columns) : undefined))
  const isGap = (row: number) => gapTests[sliceAt(pool, row)]?.(row - pool.firstRows[sliceAt(pool, row)])
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const rows = pool.order.subarray(pool.starts[group], pool.starts[group + 1])
    const first = rows.length > 1 ? (rows.find((row) => !isGap(row)) ?? rows[0]) : rows[0]
    if (after.roles.key.every((index) => isNull(pool.columns[index], first)) && !isGap(first)) {
      converter.note(oldKeyOf(first), 0, undefined, () => 'it would be null')
    }
    for (const other of rows) {
      if (wasOne(first, other)) continue
      // That another spelling was not seen says nothing of this key.
      if (isGap(other)) pool.slices[sliceAt(pool, other)].live[other - pool.firstRows[sliceAt(pool, other)]] = 0
      else {
        converter.note(
          oldKeyOf(first),
          0,
          undefined,
          () => `it and ${converter.describe(oldKeyOf(other), 0)} would become one key`,
        )
        break
      }
    }
  }
  return pool
}
