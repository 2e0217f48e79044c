const NUMBER = /^([+-]?)0*(\d+)(?:\.(\d*?)0*)?$/

/**
 * Text whose order is the order of sequences: numbers of any length by value, then any other text.
 * This form is part of the stored format.
 */
export function sequenceKey(text: string): string {
  const match = NUMBER.exec(text.trim())
  if (!match) return `t${hexOfHighCharacters(text)}`
  const [, sign, whole, fraction = ''] = match
  const digits = String(whole.length).padStart(8, '0') + whole + fraction
  if (sign !== '-' || (whole === '0' && fraction === '')) return `p${digits}`
  // Among negative numbers, more is less. The tilde puts -1 after -1.5.
  return `n${digits.replace(/\d/g, (digit) => String(9 - Number(digit)))}~`
}

/** Lower than any character of a part, so that the first part decides first. */
const BETWEEN_PARTS = '\u0001'

/** One sequence from the keys of several columns. */
export function joinSequence(parts: readonly (string | null)[]): string | null {
  return parts.every((part) => part === null) ? null : parts.join(BETWEEN_PARTS)
}

/** Format 1 stored a fraction in a column of text as text. */
export function storedSequence(key: string | null): string | null {
  return key?.[0] === 't' && NUMBER.test(key.slice(1).trim()) ? sequenceKey(key.slice(1)) : key
}

/** Whether the first parts in which two sequences differ are a number and text, which have no natural order. */
export function mixesNumberAndText(a: string, b: string): boolean {
  if (!a.includes('t') && !b.includes('t')) return false
  const [ours, theirs] = [a.split(BETWEEN_PARTS), b.split(BETWEEN_PARTS)]
  const at = ours.findIndex((part, index) => part !== theirs[index])
  return Boolean(ours[at] && theirs[at]) && (ours[at][0] === 't') !== (theirs[at][0] === 't')
}

/** JavaScript orders text by UTF-16 units, which differs from the order of characters above U+D7FF. */
function hexOfHighCharacters(text: string): string {
  return text.replace(/[\ud7ff-\u{10ffff}]/gu, (high) => `\ud7ff${Buffer.from(high).toString('hex')}`)
}
