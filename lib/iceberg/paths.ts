/** Iceberg names files by absolute address. */

/**
 * Ours all lie one folder deep. Going by the last two parts means that a table which was copied or moved never reaches
 * back to its old place.
 */
export function pathInTable(uri: string): string {
  return uri.split('/').slice(-2).join('/')
}

/**
 * The full URI that the specification asks for. Readers take its path as written, so nothing is escaped, and a path
 * that some would cut short or decode stays a plain path.
 */
export function addressOf(place: string): string {
  return /^\/[^#?%]*$/.test(place) ? `file://${place}` : place
}

/** The path or `s3://` prefix that an address names, however an engine has spelled it. */
export function placeOf(address: string): string {
  return address.replace(/^file:(?:\/\/)?(?=\/)/, '').replace(/^s3[an]:/, 's3:')
}
