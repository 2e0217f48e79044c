/** Limits well above real use. They keep a damaged or hostile file from taking all the time or memory there is. */

const MIB = 2 ** 20

/** One value. */
export const MAX_CELL_BYTES = 16 * MIB

/** One row of CSV, or one line of JSON Lines. */
export const MAX_ROW_BYTES = 64 * MIB

/** The columns of a file. In Parquet, the leaves of nested columns count. */
export const MAX_COLUMNS = 10_000

/** Lists, maps and structs inside each other. */
export const MAX_DEPTH = 64

/** One Parquet page, decompressed. */
export const MAX_PAGE_BYTES = 512 * MIB

/** A limit as messages state it. */
export function mebibytes(bytes: number): string {
  return `${Math.round(bytes / MIB)} MiB`
}
