/** Columns match by this form of their names. */
export function foldName(name: string): string {
  return name.trim().normalize('NFC').toLowerCase()
}

export function sameName(a: string, b: string): boolean {
  return foldName(a) === foldName(b)
}

/** Insertions, deletions, substitutions and swaps of neighbours that turn one name into the other. */
export function editDistance(first: string, second: string): number {
  const [a, b] = [foldName(first), foldName(second)]
  let older: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + Number(a[i - 1] !== b[j - 1]))
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], older[j - 2] + 1)
    }
    older = previous
    previous = row
  }
  return previous[b.length]
}

function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const distances = candidates.map((candidate) => editDistance(name, candidate))
  return candidates[distances.indexOf(Math.min(...distances))]
}

/** A sentence to append to a message about an unknown name. */
export function suggestName(name: string, candidates: readonly string[]): string {
  const nearest = nearestName(name, candidates)
  return nearest === undefined ? '' : ` Did you mean ${JSON.stringify(nearest)}?`
}
