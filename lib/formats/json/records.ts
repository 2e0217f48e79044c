/** A record is one JSON value that stands for a row: a line of JSON Lines, or an element of a document's array. */
import { isUtf8 } from 'node:buffer'
import type { Column } from '../../columns/column.js'
import type { Chunk, RowWarning, SourceLayout } from '../source.js'
import { NULL, Rows, rowsPerChunk } from '../text/rows.js'
import type { JsonCursor } from './cursor.js'
import { Kind, type Member } from './member.js'

export interface RecordReader {
  /** Moves past a record, or throws `BadJson`. The same record may be passed again from a fresh copy of its text. */
  pass(cursor: JsonCursor): void
  /** Takes the record that was last passed, and returns what is wrong with it, if anything is. */
  take(text: Buffer, place: number): string | undefined
}

/** Learns a file's fields from its records. */
export interface Survey extends RecordReader {
  /** The memory that the records so far would take as rows. */
  readonly bytes: number
  /** Throws a `RefusalError` if the records cannot make a table. */
  describe(fileName: string): Description
}

export type Description = Pick<SourceLayout, 'fields' | 'jsonFields' | 'envelope'> & { details?: object }

/** Makes records into chunks. */
export interface RowMaker extends RecordReader {
  readonly cells: Cells
  /** A record had a field that the layout lacks. */
  readonly outgrown: boolean
  readonly warnings?: RowWarning[]
  /** Adds a row of whatever could be read of a bad record. */
  salvage(text: Buffer, place: number): void
  /** The rows since the last chunk. Any that turn out bad only now are among its faults. */
  chunk(text: Buffer): Chunk
}

/** The cells of the rows that are waiting to become a chunk, as places in their text. */
export class Cells {
  private readonly rows: Rows
  private readonly nullValues: Buffer[]
  private absent: Marks = []
  private unseen: Marks = []
  /** Where in `rows.bounds` the newest row is. */
  private row = 0

  constructor(width: number, chunkBytes: number, nullValues: readonly string[] = []) {
    // A record may make two rows.
    this.rows = new Rows(width, rowsPerChunk(width, chunkBytes) + 1)
    this.nullValues = nullValues.map((value) => Buffer.from(value))
  }

  get count(): number {
    return this.rows.count
  }

  get full(): boolean {
    return this.rows.count + 1 >= this.rows.capacity
  }

  /** Adds a row of nulls. */
  addRow(place: number): void {
    const { rows } = this
    this.row = rows.next
    for (let cell = this.row + 2 * rows.width - 1; cell >= this.row; cell--) rows.bounds[cell] = NULL
    rows.places[rows.count++] = place
  }

  set(text: Buffer, member: Member): void {
    const { field, kind, start, end } = member
    if (field < 0 || kind === Kind.Null || (this.nullValues.length > 0 && this.meansNull(text, member))) return
    this.rows.bounds[this.row + 2 * field] = start
    this.rows.bounds[this.row + 2 * field + 1] = end
  }

  /** For a member of a bad record, whose bytes may be no text. */
  setIfText(text: Buffer, member: Member): void {
    if (isUtf8(text.subarray(member.start, member.end))) this.set(text, member)
  }

  markAbsent(field: number): void {
    this.mark(this.absent, field)
  }

  markUnseen(field: number): void {
    this.mark(this.unseen, field)
  }

  /** Hands over the rows, and starts afresh. */
  chunk(text: Buffer): Chunk {
    const { rows, absent, unseen } = this
    const columns: Column[] = rows.columns(text, [...Array(rows.width).keys()])
    const trimmed = (marks: Marks) =>
      marks.length > 0 ? columns.map((_, field) => marks[field]?.subarray(0, rows.count)) : undefined
    const chunk = {
      columns,
      places: rows.places.slice(0, rows.count),
      absent: trimmed(absent),
      unseen: trimmed(unseen),
    }
    rows.count = 0
    this.absent = []
    this.unseen = []
    return chunk
  }

  private mark(marks: Marks, field: number): void {
    marks[field] ??= new Uint8Array(this.rows.capacity)
    marks[field][this.rows.count - 1] = 1
  }

  private meansNull(text: Buffer, { kind, start, end }: Member): boolean {
    const isValue = (value: Buffer) => value.length === end - start && value.compare(text, start, end) === 0
    return kind !== Kind.Nested && this.nullValues.some(isValue)
  }
}

type Marks = (Uint8Array | undefined)[]
