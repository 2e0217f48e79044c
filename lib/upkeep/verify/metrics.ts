/** Other engines skip a file by its manifest's counts and bounds, so wrong ones would hide rows from them. */
import { type Column, isNull } from '../../columns/column.js'
import { rowsWhere, take } from '../../columns/gather.js'
import type { Field } from '../../columns/types.js'
import { boundsOf } from '../../formats/parquet/encode/bounds.js'
import type { DataFile } from '../../iceberg/manifest.js'
import { BOUND_LENGTH, statsOf } from '../../iceberg/metrics.js'

/** The name of a column whose values are not as the entry says. */
export function misdescribedColumn(fields: Field[], columns: readonly Column[], entry: DataFile): string | undefined {
  return fields.find((field, index) => {
    const stated = <T>(byColumn: { key: number; value: T }[] | null) =>
      byColumn?.find(({ key }) => key === field.id)?.value
    if (stated(entry.value_counts) === undefined) return false
    const column = columns[index]
    const present = take(
      column,
      rowsWhere(column.length, (row) => !isNull(column, row)),
    )
    const counts = { id: field.id, size: 0, values: column.length, nulls: column.length - present.length }
    const [found] = statsOf([field], [{ ...counts, ...boundsOf(present) }], BOUND_LENGTH)
    // A bound that is left out hides nothing. Those that format 1 gave to uuids are not judged.
    const isWrong = (bound: string | undefined, claimed: Uint8Array | undefined) =>
      field.type.kind !== 'uuid' && claimed !== undefined && Buffer.from(claimed).toString('hex') !== bound
    return (
      found.values !== stated(entry.value_counts) ||
      found.nulls !== stated(entry.null_value_counts) ||
      isWrong(found.lower, stated(entry.lower_bounds)) ||
      isWrong(found.upper, stated(entry.upper_bounds))
    )
  })?.name
}
