/** Finishes the numbering of versions, which no range can do alone without making ids depend on the ranges. */
import { fixedColumn, int64sOf } from '../../columns/column.js'
import { ALL_KEYS } from '../../columns/keys.js'
import { LONG } from '../../columns/types.js'
import type { RowFile, Written } from '../../table/files.js'
import type { Layout } from '../../table/layout.js'
import { readRange } from '../../table/read-rows.js'
import { writeRows } from '../../table/write-rows.js'
import type { IdPlan, RangeResult } from '../documents.js'
import type { Workspace } from '../staging.js'

/** Moves the versions that have no source row into the table, numbered in key order. */
export async function numberVersions(
  { table, staging }: Workspace,
  layout: Layout,
  ids: IdPlan,
  results: readonly (Pick<RangeResult, 'unnumbered' | 'spareIds'> & { highestId?: string })[],
): Promise<{ files: Written<RowFile>[]; nextId: string }> {
  const files: Written<RowFile>[] = []
  let spare = BigInt(ids.spare)
  for (const { unnumbered, spareIds } of results) {
    const first = spare
    for (const file of unnumbered) {
      const { columns } = await readRange(staging, layout, file, ALL_KEYS)
      const numbered = columns.map((column, index) =>
        index === layout.meta.id
          ? fixedColumn(
              LONG,
              int64sOf(column.data).map((id) => first + id),
            )
          : column,
      )
      files.push(
        ...(await writeRows(table, layout, { role: file.role, columns: numbered, reach: file.reach }, 2 * file.memory)),
      )
    }
    spare += BigInt(spareIds)
  }
  const beyond = results.map(({ highestId }) => BigInt(highestId ?? 0) + 1n)
  const candidates = [...beyond, spare > BigInt(ids.spare) ? spare : 0n]
  return { files, nextId: String(candidates.reduce((a, b) => (a > b ? a : b), BigInt(ids.first))) }
}
