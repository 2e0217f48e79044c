import { expect, test } from 'vitest'
import { columnOf } from '../../lib/columns/cells.js'
import { fingerprintsOf } from '../../lib/columns/fingerprints.js'

test("a fingerprint is SipHash-1-3 of a row's cells, whatever the order of the columns and its nulls", () => {
  const cells = [
    [4, 'long', 5n],
    [3, 'double', null],
    [2, 'string', 'hello world'],
    [1, 'int', -7],
  ]
  const fields = cells.map(([id, kind]) => ({ id, name: '', type: { kind } }))
  const columns = cells.map(([, kind, cell]) => columnOf({ kind }, [cell]))
  // From `openssl mac -macopt size:16 -macopt c-rounds:1 -macopt d-rounds:3 SIPHASH`, of the message in docs/storage.md.
  expect(Buffer.from(fingerprintsOf(fields, columns, '000102030405060708090a0b0c0d0e0f')).toString('hex')).toBe(
    '84df889c3ec12586025ec5b578dc86e9',
  )
})
