/**
 * The bytes of a spill. A block is a header, with its rows and each column's sizes, and then each column's validity,
 * offsets and data. Data of eight bytes a row may be in the form of kernels/narrow.as, which is then shorter.
 */
import { bytesOf, type Column, int32sOf, makeColumn, valueBytes } from '../columns/column.js'
import { shiftOffsets } from '../columns/gather.js'
import { type DataType, widthOf } from '../columns/types.js'
import { ByteReader, ByteSink } from '../formats/parquet/bytes.js'
import { compressSnappy, uncompressSnappy } from '../formats/parquet/snappy.js'
import { allocate } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'

const padded = (bytes: number) => (bytes + 7) & ~7

/** Padding is cleared, so that no stale memory is stored. */
function pad(to: ByteSink): void {
  if (to.length % 8 > 0) to.fill(0, padded(to.length) - to.length)
}

export type BlockWriter = (columns: Column[], to: ByteSink) => void

export const writeNarrowBlock: BlockWriter = (columns, to) => writeBlock(columns, to, true)

export function writeBlock(columns: Column[], to: ByteSink, mayNarrow = false): void {
  const header = [columns[0].length]
  const start = to.claim(4 + 8 * columns.length)
  pad(to)
  for (const column of columns) {
    const { valid, offsets } = column
    if (valid) to.append(valid)
    pad(to)
    if (offsets) {
      const at = to.claim(offsets.byteLength)
      shiftOffsets(offsets, -offsets[0], int32sOf(to.bytes.subarray(at, to.length)).fill(0, 0, 1), 0)
      pad(to)
    }
    header.push(valid?.length ?? 0, writeData(column, to, mayNarrow))
    pad(to)
  }
  to.bytes.set(bytesOf(Int32Array.from(header)), start)
}

/** Returns its size. */
function writeData(column: Column, to: ByteSink, mayNarrow: boolean): number {
  const bytes = valueBytes(column)
  const narrow =
    mayNarrow && widthOf(column.type) === 8
      ? runKernel('narrowWords', bytes, column.length, { filled: to.roomFor(bytes.length) })
      : 0
  if (narrow > 0) to.length += narrow
  else to.append(bytes)
  return narrow || bytes.length
}

function readData(type: DataType, rows: number, bytes: Uint8Array): Uint8Array {
  if (widthOf(type) !== 8 || bytes.length === 8 * rows) return bytes
  const filled = allocate(8 * rows)
  runKernel('widenWords', bytes, rows, { filled })
  return filled
}

/** Returns a function that writes a block as Snappy, behind the length of that. */
export function packedWriter(): BlockWriter {
  const [plain, packed] = [new ByteSink(0), new ByteSink(0)]
  return (columns, to) => {
    plain.length = 0
    writeNarrowBlock(columns, plain)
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
        return makeColumn(type, header[0], readData(type, header[0], next(header[2 + 2 * index])), offsets, valid)
      }),
    )
  }
  return blocks
}
