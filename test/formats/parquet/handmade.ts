import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writeMetadata } from 'hyparquet-writer/src/metadata.js'
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js'

/**
 * A file that no ordinary writer would make: one row group, in which every leaf has the pages given. A page is
 * `{entries, body}`, with `dictionary`, `encoding`, `levelEncoding` and `size` (decompressed) where they matter.
 */
export function handmade(elements, rows: number, pages, meta = {}): Uint8Array {
  const file = new ByteWriter()
  const magic = Buffer.from('PAR1')
  file.appendBytes(magic)
  for (const { entries, body, dictionary, encoding = 0, levelEncoding = 3, size = body.length } of pages) {
    const details = { field_1: entries, field_2: encoding, field_3: levelEncoding, field_4: levelEncoding }
    const header = { field_1: dictionary ? 2 : 0, field_2: size, field_3: body.length }
    serializeTCompactProtocol(file, { ...header, [dictionary ? 'field_7' : 'field_5']: details })
    file.appendBytes(Uint8Array.from(body))
  }
  const bytes = BigInt(file.offset - magic.length)
  const meta_data = {
    type: elements.at(-1).type,
    encodings: ['PLAIN'],
    path_in_schema: [elements[0].name],
    codec: 'UNCOMPRESSED',
    num_values: BigInt(pages.reduce((sum, page) => sum + (page.dictionary ? 0 : page.entries), 0)),
    total_uncompressed_size: bytes,
    total_compressed_size: bytes,
    data_page_offset: BigInt(magic.length),
    ...meta,
  }
  const inner = elements.reduce((sum, element) => sum + (element.num_children ?? 0), 0)
  const columns = elements.filter(({ type }) => type).map(() => ({ file_offset: 0n, meta_data }))
  writeMetadata(file, {
    version: 1,
    schema: [{ name: 'root', num_children: elements.length - inner }, ...elements],
    num_rows: BigInt(rows),
    row_groups: [{ columns, total_byte_size: bytes, num_rows: BigInt(rows) }],
  })
  file.appendBytes(magic)
  return file.getBytes()
}

export function int32s(...values: number[]): number[] {
  return [...new Uint8Array(Int32Array.from(values).buffer)]
}

export function int64s(...values: bigint[]): number[] {
  return [...new Uint8Array(BigInt64Array.from(values).buffer)]
}

export function byteArrays(...values: number[][]): number[] {
  return values.flatMap((value) => [...int32s(value.length), ...value])
}

/** Levels of a version 1 page, each as a run of its own. */
export function levels(...values: number[]): number[] {
  return byteArrays(values.flatMap((value) => [2, value]))
}

/** One run of a small value. */
export function run(value: number, count: number): number[] {
  const writer = new ByteWriter()
  writer.appendVarInt(2 * count)
  return [...writer.getBytes(), value]
}
