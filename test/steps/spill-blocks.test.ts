import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { LONG, STRING } from '../../lib/columns/types.js'
import { ByteSink } from '../../lib/formats/parquet/bytes.js'
import { readBlocks, writeNarrowBlock } from '../../lib/steps/spill-blocks.js'
import { search } from '../support/random.js'

/** They differ only in `bits` bits, from bit `shift` on. */
const anyLongs = fc
  .tuple(
    fc.bigInt(0n, 2n ** 64n),
    fc.bigInt(0n, 64n),
    fc.bigInt(0n, 63n),
    fc.array(fc.bigInt(0n, 2n ** 64n), { minLength: 1, maxLength: 40 }),
  )
  .map(([base, bits, shift, noise]) => noise.map((value) => BigInt.asIntN(64, base ^ ((value % 2n ** bits) << shift))))

test('blocks give back their rows, however few of their bytes differ', () => {
  const property = fc.property(fc.array(anyLongs, { minLength: 1 }), (lists) => {
    const blocks = lists.map((longs) => [
      longs,
      longs.map((value) => (value % 3n ? String(value) : null)),
      longs.map((value) => (value % 5n ? value : null)),
    ])
    const [types, bytes] = [[LONG, STRING, LONG], new ByteSink()]
    for (const block of blocks)
      writeNarrowBlock(
        block.map((cells, index) => columnOf(types[index], cells)),
        bytes,
      )
    expect(readBlocks(bytes.written(), types).map((block) => block.map((column) => cellsOf(column)))).toEqual(blocks)
  })
  fc.assert(property, search(200))
})

test('near keys take a quarter of their bytes', () => {
  const bytes = new ByteSink()
  writeNarrowBlock(
    [
      columnOf(
        LONG,
        Array.from({ length: 1000 }, (_, row) => 2n ** 40n + BigInt(row)),
      ),
    ],
    bytes,
  )
  expect(bytes.length).toBeLessThan(2100)
})
