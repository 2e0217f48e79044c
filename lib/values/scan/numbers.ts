import { type DataType, widthOf } from '../../columns/types.js'
import { Byte } from '../bytes.js'
import type { DecimalMark } from '../options.js'
import { scaleOf } from '../widen.js'
import { DIGITS_IN_A_DOUBLE, POWERS_OF_TEN, type Scanner, safeDigits, writeInteger } from './scanner.js'

const [TRUE, FALSE] = [Buffer.from('true'), Buffer.from('false')]

export const scanBoolean: Scanner = (text, start, end, out, at) => {
  const value = text[start] === Byte.One || (text[start] | 0x20) === TRUE[0]
  out.setUint8(at, Number(value))
  if (end - start === 1) return value || text[start] === Byte.Zero || (text[start] | 0x20) === FALSE[0]
  const word = value ? TRUE : FALSE
  if (end - start !== word.length) return false
  for (let i = 0; i < word.length; i++) if ((text[start + i] | 0x20) !== word[i]) return false
  return true
}

/** The digits of the number last scanned are `head` × `factor` + `tail`, so that each part is exact. */
const numeral = { head: 0, factor: 1, tail: 0, places: 0 }

/** Reads digits with at most one mark into `numeral`, and returns how many there are, or 0 if there is anything else. */
function scanNumeral(text: Uint8Array, start: number, end: number, mark: number): number {
  const first = text[start] === Byte.Minus ? start + 1 : start
  const sign = first > start ? -1 : 1
  let head = 0
  let factor = 1
  let tail = 0
  let markAt = -1
  for (let i = first; i < end; i++) {
    const digit = text[i] - Byte.Zero
    if (digit >>> 0 > 9) {
      if (text[i] !== mark || markAt >= 0) return 0
      markAt = i
    } else if (i - first < DIGITS_IN_A_DOUBLE) head = head * 10 + digit
    else {
      tail = tail * 10 + digit
      factor *= 10
    }
  }
  numeral.head = sign * head
  numeral.factor = factor
  numeral.tail = sign * tail
  numeral.places = markAt < 0 ? 0 : end - markAt - 1
  return markAt < 0 ? end - first : end - first - 1
}

function marksOf(decimalMark: DecimalMark | undefined): { mark: number; doubtfulPlaces: number } {
  return { mark: decimalMark === ',' ? Byte.Comma : Byte.Point, doubtfulPlaces: decimalMark === 'either' ? 3 : -1 }
}

export function exactScanner(type: DataType, decimalMark: DecimalMark | undefined): Scanner {
  const { mark, doubtfulPlaces } = marksOf(decimalMark)
  const [scale, width] = [scaleOf(type), widthOf(type)]
  const maxDigits = safeDigits(type)
  return (text, start, end, out, at) => {
    const digits = scanNumeral(text, start, end, mark)
    const padding = scale - numeral.places
    if (digits === 0 || padding < 0 || digits + padding > maxDigits || numeral.places === doubtfulPlaces) return false
    const shift = POWERS_OF_TEN[padding]
    writeInteger(out, at, width, numeral.head, numeral.factor * shift, numeral.tail * shift)
    return true
  }
}

/** The digits and the power of ten are both exact in a double, so their quotient is the nearest one. */
export function floatScanner(kind: 'float' | 'double', decimalMark: DecimalMark | undefined): Scanner {
  const { mark, doubtfulPlaces } = marksOf(decimalMark)
  const maxDigits = kind === 'float' ? 7 : DIGITS_IN_A_DOUBLE
  return (text, start, end, out, at) => {
    const digits = scanNumeral(text, start, end, mark)
    if (digits === 0 || digits > maxDigits || numeral.places === doubtfulPlaces) return false
    const value = (numeral.head * numeral.factor + numeral.tail) / POWERS_OF_TEN[numeral.places]
    if (kind === 'float') out.setFloat32(at, value, true)
    else out.setFloat64(at, value, true)
    return true
  }
}
