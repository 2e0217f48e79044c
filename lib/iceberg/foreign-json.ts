/** JSON that other engines write. Their snapshot ids take all 64 bits, so those are held as bigints, and only compared. */
import { isInteger, parse, stringify } from 'lossless-json'

export function parseExactly(text: string): unknown {
  return parse(text, null, (digits) =>
    isInteger(digits) && !Number.isSafeInteger(Number(digits)) ? BigInt(digits) : Number(digits),
  )
}

export function stringifyExactly(value: object): string {
  return stringify(value) as string
}
