import { rowsWhere, take, takeRows } from '../../columns/gather.js'
import type { Conformed } from '../../sources/conform.js'
import type { PieceRead } from '../../sources/read.js'
import { badRowMatcher, type Erased, keyMatcher } from '../../table/erased.js'
import type { Layout } from '../../table/layout.js'

/** For one piece: `sift` each set of its rows, and then have its counts `corrected`. */
export function erasedKeyFilter(erased: Erased | undefined, { data, roles }: Layout) {
  const matcher = erased && keyMatcher(erased)
  let skipped = 0
  const sift = (rows: Conformed): Conformed => {
    if (!matcher) return rows
    const isErased = matcher(roles.key.map((index) => rows.data[index]))
    const kept = rowsWhere(rows.rows, (row) => {
      if (!isErased(row)) return true
      if (!rows.extras.setAside?.data[row]) skipped++
      return false
    })
    if (kept.length === rows.rows) return rows
    const extras = Object.entries(rows.extras).map(([name, column]) => [name, column && take(column, kept)])
    return { data: takeRows(rows.data, kept), extras: Object.fromEntries(extras), rows: kept.length }
  }
  const corrected = (read: PieceRead): PieceRead & { erased: number } => {
    if (!erased) return { ...read, erased: 0 }
    const isErased = badRowMatcher(
      erased,
      roles.key.map((index) => data[index].type),
    )
    const { first: all, total } = read.badRows ?? { first: [], total: 0 }
    const first = all.filter((row) => !isErased(row))
    const bad = all.length - first.length
    const counts = { rows: read.rows - skipped, skipped: read.skipped + skipped + bad, erased: skipped + bad }
    return { ...read, ...counts, badRows: { first, total: total - bad } }
  }
  return { sift, corrected }
}
