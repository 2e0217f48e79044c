/**
 * PostgreSQL's `infinity` as a date and as a timestamp: the largest number that each can hold. `-infinity` is its
 * negative. DuckDB stores them so too. This is part of the stored format.
 */
export const INFINITE_DAYS = 2 ** 31 - 1
export const INFINITE_MICROS = 2n ** 63n - 1n

/** The word for the cell of a date or a timestamp, if it is infinite. */
export function infinityText(cell: unknown): 'infinity' | '-infinity' | undefined {
  if (typeof cell === 'bigint')
    return cell === INFINITE_MICROS ? 'infinity' : cell === -INFINITE_MICROS ? '-infinity' : undefined
  return cell === INFINITE_DAYS ? 'infinity' : cell === -INFINITE_DAYS ? '-infinity' : undefined
}
