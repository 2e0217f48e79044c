/** The bytes of a spill. A block is a header, with its rows and each column's sizes, and then each column's validity, offsets and data. */
import { bytesOf, type Column, int32sOf, makeColumn, valueBytes } from '../columns/column.js'
import { shiftOffsets } from '../columns/gather.js'
import { type DataType, widthOf } from '../columns/types.js'
import { ByteReader, ByteSink } from '../formats/parquet/bytes.js'
import { compressSnappy, uncompressSnappy } from '../formats/parquet/snappy.js'

const padded = (bytes: number) => (bytes + 7) & ~7

/** Padding is cleared, so that no stale memory is stored. */
function pad(to: ByteSink): void {
  to.fill(0, padded(to.length) - to.length)
}

export function writeBlock(columns: Column[], to: ByteSink): void {
  const append = (bytes: Uint8Array) => {
    to.append(bytes)
    pad(to)
  }
  const sizes = columns.flatMap((column) => [column.valid?.length ?? 0, valueBytes(column).length])
  append(bytesOf(Int32Array.from([columns[0].length, ...sizes])))
  for (const column of columns) {
    const { valid, offsets } = column
    if (valid) append(valid)
    if (offsets) {
      const at = to.claim(offsets.byteLength)
      shiftOffsets(offsets, -offsets[0], int32sOf(to.bytes.subarray(at, to.length)).fill(0, 0, 1), 0)
      pad(to)
    }
    append(valueBytes(column))
  }
}

/** Returns a function that writes a block as Snappy, behind the length of that. */
export function packedWriter(): typeof writeBlock {
  const [plain, packed] = [new ByteSink(0), new ByteSink(0)]
  return (columns, to) => {
    plain.length = 0
    writeBlock(columns, plain)
    const bytes = compressSnappy(plain.written(), packed)
    to.int32(bytes.length)
    to.append(bytes)
  }
}

export function readPackedBlocks(bytes: Uint8Array, types: DataType[]): Column[][] {
  const blocks: Column[][] = []
  for (const reader = new ByteReader(bytes); reader.left > 0; ) {
    const block = new ByteReader(reader.take(reader.uint32()))
    const size = block.varint()
    const plain = uncompressSnappy(block.take(block.left), size, new ByteSink(0))
    if (!plain) throw new Error('A staged file is damaged')
    blocks.push(...readBlocks(plain, types))
  }
  return blocks
}

export function readBlocks(bytes: Uint8Array, types: DataType[]): Column[][] {
  const blocks: Column[][] = []
  let at = 0
  const next = (length: number) => {
    at += padded(length)
    return bytes.subarray(at - padded(length), at - padded(length) + length)
  }
  while (at < bytes.length) {
    const header = int32sOf(next(4 + 8 * types.length))
    blocks.push(
      types.map((type, index) => {
        const valid = header[1 + 2 * index] > 0 ? next(header[0]) : undefined
        const offsets = widthOf(type) === 0 ? int32sOf(next(4 * (header[0] + 1))) : undefined
        return makeColumn(type, header[0], next(header[2 + 2 * index]), offsets, valid)
      }),
    )
  }
  return blocks
}
