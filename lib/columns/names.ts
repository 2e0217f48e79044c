/** Columns match by this form of their names. */
export function foldName(name: string): string {
  return name.trim().normalize('NFC').toLowerCase()
}

export function sameName(a: string, b: string): boolean {
  return foldName(a) === foldName(b)
}

export function isAmong(names: readonly string[] | undefined, name: string): boolean {
  return names?.some((other) => sameName(other, name)) ?? false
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

const lettersOf = (name: string) => foldName(name).replace(/[^\p{L}\p{N}]/gu, '')

/** Whether one name may be a slip for the other. `line1` is none for `line2`. */
export function isNearMiss(first: string, second: string): boolean {
  const [a, b] = [lettersOf(first), lettersOf(second)]
  if (a === b) return a !== ''
  if (a.replace(/\d/g, '') === b.replace(/\d/g, '')) return false
  const shorter = Math.min(a.length, b.length)
  return editDistance(a, b) <= Math.min(shorter - 1, Math.max(1, Math.floor(shorter / 4)))
}

function wordsOf(name: string): string[] {
  return foldName(name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')).match(/[\p{L}\p{N}]+/gu) ?? []
}

/** From 0, for names that have nothing to do with each other, to 2. A slip counts for more than shared words. */
export function likeness(first: string, second: string): number {
  const closeness = 1 - editDistance(lettersOf(first), lettersOf(second)) / Math.max(first.length, second.length)
  if (isNearMiss(first, second)) return 1 + closeness
  const [fewer, more] = [wordsOf(first), wordsOf(second)].sort((a, b) => a.length - b.length)
  const startsAlike = (a: string, b: string) =>
    a === b || (Math.min(a.length, b.length) >= 3 && (a.startsWith(b) || b.startsWith(a)))
  const isWithin = fewer.length > 0 && fewer.every((word) => more.some((other) => startsAlike(word, other)))
  return isWithin ? Math.max(closeness, 0.01) : 0
}

/** A sentence to append to a message about an unknown name, if any of the candidates is like it. */
export function suggestName(name: string, candidates: readonly string[]): string {
  const scores = candidates.map((candidate) => likeness(name, candidate))
  const best = scores.reduce((most, score) => Math.max(most, score), 0)
  return best === 0 ? '' : ` Did you mean ${JSON.stringify(candidates[scores.indexOf(best)])}?`
}
