import { type Column, makeColumn, nullColumn } from './column.js'
import type { KeyText } from './keys.js'
import { type DataType, widthOf } from './types.js'

/** The reverse of `encodeKeys`, for one key: a column of one row for each part. */
export function decodeKey(types: readonly DataType[], key: KeyText): Column[] {
  const bytes = Buffer.from(key, 'hex')
  let at = 0
  const next = (length: number) => {
    at += length
    return Uint8Array.from(bytes.subarray(at - length, at))
  }
  const untilEnd = () => {
    const value: number[] = []
    for (; bytes[at] !== 0 || bytes[at + 1] !== 0; at += bytes[at] === 0 ? 2 : 1) value.push(bytes[at])
    at += 2
    return Uint8Array.from(value)
  }
  return types.map((type, index) => {
    if (bytes[at++] === 0) return nullColumn(type, 1)
    const width = widthOf(type)
    if (width === 0) {
      const value = index === types.length - 1 ? next(bytes.length - at) : untilEnd()
      return makeColumn(type, 1, value, Int32Array.of(0, value.length))
    }
    if (type.kind === 'boolean' || type.kind === 'uuid') return makeColumn(type, 1, next(width))
    const isFloat = type.kind === 'float' || type.kind === 'double'
    const sorted = next(type.kind === 'decimal' ? 16 : 8)
    const isNegativeFloat = isFloat && sorted[0] < 0x80
    const value = sorted.map((byte, place) => byte ^ (isNegativeFloat ? 0xff : place === 0 ? 0x80 : 0)).reverse()
    const narrowed =
      type.kind === 'float' ? new Uint8Array(Float32Array.from(new Float64Array(value.buffer)).buffer) : value
    return makeColumn(type, 1, narrowed.slice(0, width))
  })
}
