import fc from 'fast-check'
import { expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { LONG, STRING } from '../../lib/columns/types.js'
import { parseConfig } from '../../lib/config/parse.js'
import { joinSequence, sequenceKey } from '../../lib/history/sequence.js'
import { sequencesOf } from '../../lib/sources/sequences.js'
import { contextOf } from '../../lib/sources/work.js'
import { search } from '../support/random.js'

import { bound } from './support.js'

it('writes sequences in the stored form, whichever way it takes', () => {
  const config = parseConfig({ key: ['id'], sequenceColumn: ['a', 'b'] })
  const binding = bound(config, { a: STRING, b: LONG })
  const context = contextOf({ kind: 'changes', config, fields: [], time: '0' }, binding, { format: 'csv' }, true)
  const text = fc.oneof(fc.stringMatching(/^[- ]?0{0,3}\d{0,45}(\.\d)?$/), fc.string({ unit: 'grapheme' }))
  const long = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 2n ** 53n), fc.bigInt(-1n, 1001n))
  const agree = (rows) => {
    const columns = [STRING, LONG].map((type, part) =>
      columnOf(
        type,
        rows.map((row) => row[part]),
      ),
    )
    const keyOf = (cell) => (cell === null || cell === '' ? null : sequenceKey(String(cell)))
    const written = sequencesOf({ ...context, columns, places: new Int32Array(rows.length), findings: [] })
    expect(cellsOf(written)).toEqual(rows.map((row) => joinSequence(row.map(keyOf))))
  }
  fc.assert(fc.property(fc.array(fc.tuple(fc.option(text), fc.option(long)), { size: 'large' }), agree), search(100))
})
