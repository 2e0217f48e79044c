const NUMBER = /^([+-]?)0*(\d+)(?:\.(\d*?)0*)?$/

/**
 * Text whose order is the order of sequences: integers of any length by value, then any other text. A fraction
 * counts as part of a number only in a column of a numeric type. This form is part of the stored format.
 */
export function sequenceKey(text: string, numericType: boolean): string {
  const match = NUMBER.exec(text.trim())
  if (!match || (match[3] !== undefined && !numericType)) return `t${hexOfHighCharacters(text)}`
  const [, sign, whole, fraction = ''] = match
  const digits = String(whole.length).padStart(8, '0') + whole + fraction
  if (sign !== '-' || (whole === '0' && fraction === '')) return `p${digits}`
  // Among negative numbers, more is less. The tilde puts -1 after -1.5.
  return `n${digits.replace(/\d/g, (digit) => String(9 - Number(digit)))}~`
}

/** JavaScript orders text by UTF-16 units, which differs from the order of characters above U+D7FF. */
function hexOfHighCharacters(text: string): string {
  return text.replace(/[\ud7ff-\u{10ffff}]/gu, (high) => `\ud7ff${Buffer.from(high).toString('hex')}`)
}
