import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cellsOf, columnOf } from '../../../lib/columns/cells.js'
import { fixedColumn } from '../../../lib/columns/column.js'
import { fromBigEndian } from '../../../lib/formats/parquet/decode/convert.js'
import { search } from '../../support/random.js'

const anyBytes = fc.array(fc.constantFrom(0, 0, 0xff, 0xff, 0x7f, 0x80, 7), { maxLength: 20, size: 'max' })
const signExtended = fc
  .tuple(fc.nat(12), anyBytes)
  .map(([count, bytes]) => [...Array(count).fill(bytes[0] > 0x7f ? 0xff : 0), ...bytes])
const valueOfBytes = (bytes) => BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`))

test.each([
  [18, 8],
  [38, 16],
])('big-endian integers of any length are read as decimal(%i), or reported if they do not fit', (precision, width) => {
  const property = fc.property(fc.array(signExtended, { minLength: 1 }), (arrays) => {
    const reported = []
    const faults = { cutNanoseconds: false, report: (index) => reported.push(index) }
    const stored = columnOf(
      { kind: 'binary' },
      arrays.map((bytes) => Uint8Array.from(bytes)),
    )
    const { data } = fromBigEndian(width)(stored, faults)
    const values = arrays.map(valueOfBytes)
    const fits = (value) => BigInt.asIntN(8 * width, value) === value
    expect(cellsOf(fixedColumn({ kind: 'decimal', precision, scale: 0 }, data))).toEqual(
      values.map((value) => (fits(value) ? value : 0n)),
    )
    expect(reported).toEqual(values.flatMap((value, index) => (fits(value) ? [] : index)))
  })
  fc.assert(property, search(200))
})
