/**
 * Maps with at most `limit` calls under way. After a failure nothing new starts, and the error is thrown only once
 * the running calls have ended, so that a caller can clean up without racing them.
 */
export async function mapConcurrently<T, U>(
  items: readonly T[],
  limit: number,
  work: (item: T, index: number) => Promise<U>,
): Promise<U[]> {
  const results = new Array<U>(items.length)
  const failures: unknown[] = []
  let next = 0
  const drain = async () => {
    while (next < items.length && failures.length === 0) {
      const index = next++
      try {
        results[index] = await work(items[index], index)
      } catch (error) {
        failures.push(error)
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, drain))
  if (failures.length > 0) throw failures[0]
  return results
}
