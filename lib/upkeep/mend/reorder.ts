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
import { describeKey } from '../../table/describe.js'
import { ROLES, type RowFile } from '../../table/files.js'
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
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const first = pool.order[pool.starts[group]]
    if (after.roles.key.every((index) => isNull(pool.columns[index], first))) {
      converter.note(oldKeyOf(first), 0, undefined, () => 'it would be null')
    }
    for (let place = pool.starts[group] + 1; place < pool.starts[group + 1]; place++) {
      const other = pool.order[place]
      if (wasOne(first, other)) continue
      const described = () => {
        const columns: Column[] = []
        oldKeyOf(other).forEach((column, part) => {
          columns[before.roles.key[part]] = column
        })
        return `it and ${describeKey(before, columns, 0)} would become one key`
      }
      converter.note(oldKeyOf(first), 0, undefined, described)
      break
    }
  }
  return pool
}
