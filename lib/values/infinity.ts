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

/** Debezium writes infinity as a count from the epoch: one at the very end of 32 bits of days, or of 64 of any finer unit. */
export function infiniteCount(text: string, unit: 'days' | 'finer'): 1 | -1 | undefined {
  if (!/^-?\d{10}(\d{9})?$/.test(text)) return undefined
  // Older releases let the days of infinity overflow.
  if (unit === 'days' && text === '-2147472692') return 1
  const [least, most] = unit === 'days' ? [2_145_042_906n, 2n ** 31n] : [9_223_372_036_825_200_000n, 2n ** 63n]
  const size = BigInt(text.replace('-', ''))
  return size < least || size > most ? undefined : text[0] === '-' ? -1 : 1
}
