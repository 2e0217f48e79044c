import type { ColumnChunk, RowGroup, SchemaElement } from 'hyparquet'
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js'
import { writeMetadata } from 'hyparquet-writer/src/metadata.js'
import type { Cell } from '../../columns/cells.js'
import { type Column, sizeOf } from '../../columns/column.js'
import { type Field, sameType, typeName } from '../../columns/types.js'
import { ByteSink } from './bytes.js'
import { newScratch, type WrittenChunk, writeChunk } from './encode/chunk.js'
import { schemaOf } from './encode/elements.js'
import { writeOffsetIndex } from './encode/pages.js'
import { shred } from './encode/shred.js'
import { ATTACHMENT, columnNodes, type Shape, shapeOf, UNIFORM } from './schema.js'

export interface WriteOptions {
  /** Every column's data pages start at multiples of this many rows. */
  pageRows: number
  metadata?: Record<string, string>
  /** Bytes that follow the columns. Other readers pass over them. */
  attachment?: Uint8Array
  /** No top-level column may be null. */
  required?: boolean
}

/** What an Iceberg manifest says of a column. Bounds are exact: text is in byte order, -0 is below 0, NaN is left out. */
export interface ColumnMetrics {
  id: number
  size: number
  /** Nulls included. */
  values: number
  nulls: number
  nans?: number
  lower?: Cell
  upper?: Cell
}

/** Each call returns the bytes to append to the file. */
export interface ParquetStream {
  push(columns: Column[]): Uint8Array
  end(): Uint8Array
}

const MAGIC = new TextEncoder().encode('PAR1')
const STREAM_PAGE_ROWS = 8192
const STATISTICS_BYTES = 64

/** A file of one row group, and metrics for each column that is not nested. */
export function writeParquet(
  fields: Field[],
  columns: Column[],
  options: WriteOptions,
): { bytes: Uint8Array; metrics: ColumnMetrics[] } {
  const writer = new FileWriter(fields, options, capacityFor(columns) + (options.attachment?.length ?? 0))
  const chunks = writer.addGroup(columns)
  const metrics = writer.shapes
    .filter((shape) => shape.children.length === 0)
    .map(({ field, leaves }) => metricsOf(field, chunks[leaves[0].index]))
  writer.addFooter()
  return { bytes: writer.flush(), metrics }
}

/** A file with a row group for each set of columns. */
export function parquetStream(fields: Field[]): ParquetStream {
  const writer = new FileWriter(fields, { pageRows: STREAM_PAGE_ROWS }, 0)
  return {
    push(columns) {
      writer.output.reserve(capacityFor(columns))
      writer.addGroup(columns)
      return writer.flush()
    },
    end() {
      writer.addFooter()
      return writer.flush()
    },
  }
}

/** Memory that is never written to costs nothing, and growing costs a copy. */
function capacityFor(columns: Column[]): number {
  return sizeOf(columns) + 512 * columns.length
}

function metricsOf({ id }: Field, chunk: WrittenChunk | undefined): ColumnMetrics {
  if (!chunk) return { id, size: 0, values: 0, nulls: 0 }
  const { meta, nulls, nans, bounds } = chunk
  const [size, values] = [Number(meta.total_compressed_size), Number(meta.num_values)]
  return { id, size, values, nulls, ...(nans !== undefined && { nans }), ...bounds }
}

class FileWriter {
  readonly shapes: Shape[]
  output: ByteSink
  private readonly schema: SchemaElement[]
  private readonly options: WriteOptions
  private readonly groups: { rows: number; start: number; chunks: WrittenChunk[] }[] = []
  private readonly scratch = newScratch()
  private flushed = 0

  constructor(fields: Field[], options: WriteOptions, capacity: number) {
    this.options = options
    this.schema = schemaOf(fields, options.required ?? false)
    this.shapes = columnNodes(this.schema).map((node) => shapeOf(node))
    this.output = new ByteSink(capacity)
    this.output.append(MAGIC)
  }

  /** Returns a chunk for each leaf, or none if there are no rows. */
  addGroup(columns: Column[]): WrittenChunk[] {
    const rows = columns[0]?.length ?? 0
    if (rows === 0) return []
    const start = this.flushed + this.output.length
    const chunks = this.shapes.flatMap((shape, index) => {
      checkColumn(shape.field, columns[index], rows)
      return shred(shape, columns[index]).map((data, leaf) =>
        writeChunk(shape.leaves[leaf], data, this.options.pageRows, this.output, this.flushed, this.scratch),
      )
    })
    this.groups.push({ rows, start, chunks })
    return chunks
  }

  /** The page indexes lie just before the footer, so that one request fetches both. */
  addFooter(): void {
    const { attachment } = this.options
    const attached = attachment && { [ATTACHMENT]: `${this.flushed + this.output.length},${attachment.length}` }
    if (attachment) this.output.append(attachment)
    const indexed = ({ meta, pages }: WrittenChunk): ColumnChunk => {
      const at = this.output.length
      writeOffsetIndex(pages, this.output)
      const index = { offset_index_offset: BigInt(this.flushed + at), offset_index_length: this.output.length - at }
      return { file_offset: 0n, meta_data: meta, ...index }
    }
    const groups = this.groups.map(
      ({ rows, start, chunks }): RowGroup => ({
        columns: chunks.map(indexed),
        num_rows: BigInt(rows),
        file_offset: BigInt(start),
        total_byte_size: chunks.reduce((sum, { meta }) => sum + meta.total_uncompressed_size, 0n),
        total_compressed_size: chunks.reduce((sum, { meta }) => sum + meta.total_compressed_size, 0n),
      }),
    )
    const uniform =
      this.groups.length === 1 ? this.groups[0].chunks.flatMap((chunk, leaf) => (chunk.isUniform ? leaf : [])) : []
    const notes = { ...this.options.metadata, ...attached, ...(uniform.length > 0 && { [UNIFORM]: uniform.join() }) }
    const pairs = Object.entries(notes).map(([key, value]) => ({ key, value }))
    const footer = {
      version: 1,
      schema: this.schema,
      num_rows: groups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: groups,
      key_value_metadata: pairs.length > 0 ? pairs : undefined,
      // parquet-mr ignores the statistics of text unless the writer's name has this form.
      created_by: 'scd2-pipeline version 1.0.0 (build 1)',
      metadata_length: 0,
    }
    const tail = new ByteWriter()
    // The writer takes its types from an older hyparquet, which knows fewer annotations.
    writeMetadata(tail, footer as Parameters<typeof writeMetadata>[1], STATISTICS_BYTES)
    this.output.append(tail.getBytes())
    this.output.append(MAGIC)
  }

  flush(): Uint8Array {
    const bytes = this.output.written()
    this.flushed += bytes.length
    this.output = new ByteSink(0)
    return bytes
  }
}

function checkColumn({ name, type }: Field, column: Column, rows: number): void {
  if (column.length === rows && sameType(column.type, type)) return
  const found = `${column.length} of ${typeName(column.type)}`
  throw new Error(`The column ${JSON.stringify(name)} should have ${rows} values of ${typeName(type)}, not ${found}`)
}
