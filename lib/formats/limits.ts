/** Limits well above real use. They keep a damaged or hostile file from taking all the time or memory there is. */
import { RefusalError } from '../errors.js'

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

/** The files and folders of a zip archive. */
export const MAX_ENTRIES = 10_000

/** A file in an archive that has to be unpacked into memory. */
export const MAX_NESTED_BYTES = 256 * MIB

/** The XML of the texts that a workbook's cells share, which are held in memory. */
export const MAX_SHARED_TEXT_BYTES = 256 * MIB

/** The rows of a sheet times its columns. */
export const MAX_SHEET_CELLS = 100_000_000

/** Compressed bytes may expand to this much, and to `MAX_EXPANSION` times their size beyond it. */
const FREE_EXPANSION_BYTES = 64 * MIB
export const MAX_EXPANSION = 500

export function checkExpansion(name: string, packed: number, unpacked: number, wayOut = 'Unpack it first'): void {
  if (unpacked <= FREE_EXPANSION_BYTES + MAX_EXPANSION * packed) return
  throw new RefusalError(
    `${name} expands past the limit of ${MAX_EXPANSION} times its size, which real data seldom does. ${wayOut} if it is sound.`,
    { code: 'expands-too-far' },
  )
}

/** A limit as messages state it. */
export function mebibytes(bytes: number): string {
  return `${Math.round(bytes / MIB)} MiB`
}
