const MICROS_PER_UNIT = new Map([
  ['microsecond', 1n],
  ['millisecond', 1_000n],
  ['second', 1_000_000n],
  ['minute', 60_000_000n],
  ['hour', 3_600_000_000n],
  ['day', 86_400_000_000n],
  ['week', 604_800_000_000n],
])

/** The microseconds in `0`, `1 microsecond` or `7 days`. Months and years have no fixed length, so they are not read. */
export function parseDuration(text: string): bigint | undefined {
  if (text.trim() === '0') return 0n
  const [, count, unit] = /^(\d+)\s*([a-z]+?)s?$/.exec(text.trim().toLowerCase()) ?? []
  const micros = MICROS_PER_UNIT.get(unit)
  return micros === undefined ? undefined : BigInt(count) * micros
}
