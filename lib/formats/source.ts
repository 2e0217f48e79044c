import type { Column } from '../columns/column.js'
import type { Field } from '../columns/types.js'
import type { Config, FileSetting } from '../config/schema.js'
import type { Problems } from '../problems.js'
import type { ReadableFile } from '../storage/storage.js'
import type { DecimalMark } from '../values/options.js'
import type { Warning } from '../warnings.js'

export type CsvOptions = Config['csv']

/** Names here are the source's own, before any `rename`, and match as `foldName` has it. */
export interface SourceOptions extends Pick<Config, FileSetting> {
  /** A malformed row stays in its chunk, as one of its `faults`, instead of being among the piece's `problems`. */
  keepBadRows?: boolean
  /** Chunks say which fields are `absent`. */
  markAbsent?: boolean
  /** Whether a row with these cells counts. One that does not is still read, but adds no field to the layout. */
  filter?: { columns: string[]; keeps(cells: (string | null)[]): boolean }
  /** Columns that the source should have. They help to tell the header from a title, and to find the delimiter. */
  expectedColumns: string[]
  /** The key's columns, if they are known. */
  keyColumns?: string[]
  /** Columns that the configuration makes text. A format that has types of its own gives these as text. */
  textColumns?: string[]
  /** A large JSON file's fields may be taken from a sample of it. */
  sample?: boolean
  /** Columns that the configuration speaks of. One with an empty or repeated name is read if it is here, as `column_3`. */
  namedColumns?: string[]
  /** Every such column is read, be it empty. */
  keepUnnamed?: boolean
  /** One of `csv.columns` that a file with no header may lack, as the full load of AWS DMS lacks `Op`. */
  optionalColumn?: string
  /** Columns whose nanoseconds may be cut to microseconds. */
  cutNanoseconds: string[]
  /** Columns that will not be read. They may be of any type, and are still among the layout's fields. */
  unreadColumns: string[]
  /** The memory that the rows of a piece should take once decoded. */
  pieceBytes: number
  /** The same for one chunk. */
  chunkBytes: number
}

/** A part of a file that one worker can read alone. Plain JSON. */
export interface Piece {
  /** In the format's own unit: bytes of text, rows of Parquet. */
  start: number
  end: number
  /** The file in an archive that it is part of. Units and places count from the start of that. */
  member?: string
  /** A record is known to begin at `start`. Otherwise the reader guesses where the first one after it does. */
  exact: boolean
  /** An estimate of the memory that its rows take once decoded. */
  bytes: number
}

/** What a file's header or footer says. Plain JSON. */
export interface SourceLayout<Details = unknown> {
  format: 'parquet' | 'csv' | 'jsonl' | 'json' | 'xlsx'
  /** Every column of a text format is a `string`. A file with nothing in it has no fields and no pieces. */
  fields: Field[]
  /** The fields are those of a sample. */
  sampled?: boolean
  pieces: Piece[]
  /** The decimal mark, where the format or the file settles it. */
  decimalMark?: DecimalMark
  /** The fields that hold JSON objects or arrays as text. */
  jsonFields?: string[]
  /**
   * Where an envelope says when and how each row happened: the indexes of fields that are not the row's own. The
   * operation is `upsert`, `delete` or `truncate`, the time a `timestamptz`, and the sequence has text for each part.
   */
  envelope?: {
    operation: number
    time: number
    sequence: number[]
    /** Fields such as `source.table`, which only `filter` asked for. */
    others: number[]
    /** The source tables that have events in the file, kept or not. */
    tables: string[]
  }
  warnings?: Warning[]
  /** Of an archive, what its reader keeps about each file in it. The rest describes them together, `details` the first. */
  archive?: unknown[]
  details: Details
}

/** Places are lines of text, or rows of any other format, counted from 1 within the piece. The first piece has the header's. */
export interface RowProblem {
  place: number
  message: string
}

export type RowWarning = Warning & RowProblem

export interface Chunk {
  /** One for each of the layout's fields. An unread column may be all null. */
  columns: Column[]
  /** Where each row starts. */
  places: Int32Array
  /** With `keepBadRows`, the malformed rows. Their cells are what could be read, and null otherwise. */
  faults?: { row: number; message: string }[]
  /** With `keepBadRows`, a row of text as it was written. */
  textOf?: (row: number) => string
  /** With `markAbsent`, for each column, 1 where a row lacks the field. Nothing for a column that no row lacks. */
  absent?: (Uint8Array | undefined)[]
  /** Likewise where the format itself says "as before". Such a cell is null. */
  unseen?: (Uint8Array | undefined)[]
}

export interface PieceOutcome {
  /**
   * Where reading began and ended, in the piece's unit. If a piece did not begin where the one before it ended, its
   * guess was wrong: the caller discards all of it and reads it again, `exact`, from there (which may be past its end).
   */
  start: number
  end: number
  /** The lines or rows covered, so that the places in later pieces can be made absolute. */
  places: number
  /** Rows that could not be read. They are in no chunk. */
  problems: Problems<RowProblem>
  warnings?: RowWarning[]
  /** The piece has a field that its `sampled` layout lacks, so its chunks are not whole. The batch must be planned again. */
  outgrown?: boolean
}

/** Whatever is wrong with a file as a whole is a `RefusalError` that names it. */
export interface SourceFormat<Details = unknown> {
  inspect(file: ReadableFile, options: SourceOptions): Promise<SourceLayout<Details>>
  read(
    file: ReadableFile,
    layout: SourceLayout<Details>,
    piece: Piece,
    options: SourceOptions,
    onChunk: (chunk: Chunk) => Promise<void>,
  ): Promise<PieceOutcome>
}
