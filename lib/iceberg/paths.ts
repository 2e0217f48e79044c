/**
 * Iceberg names files by absolute address, but ours all lie one folder deep. Going by the last two parts means that a
 * table which was copied or moved never reaches back to its old place.
 */
export function pathInTable(uri: string): string {
  return uri.split('/').slice(-2).join('/')
}
