/** Reads a batch's files: first their headers and footers, then their rows, a piece at a time. */
import { columnOf } from '../columns/cells.js'
import { take } from '../columns/gather.js'
import { STRING } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { ConflictError, NotFoundError } from '../errors.js'
import { inspectSource, readPiece } from '../formats/index.js'
import type { Chunk, Piece, PieceOutcome, RowProblem, SourceLayout } from '../formats/source.js'
import { addProblems, noProblems, PROBLEMS_SHOWN, type Problems } from '../problems.js'
import { fileIn, PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage, ReadableFile } from '../storage/storage.js'
import { locate } from '../storage/uri.js'
import { layoutOf } from '../table/layout.js'
import type { Batch, SourceFile } from './batches.js'
import { type Binding, bind, folderColumns, sourceOptions } from './binding.js'
import { type Conformed, conform } from './conform.js'
import type { BadRow, Reading, Truncate } from './rows.js'
import type { PieceContext } from './work.js'

/** A source as it was when it was listed. If it has changed or gone since, the run starts again. */
export function pinnedFile(open: OpenStorage, { uri, size, etag }: SourceFile): ReadableFile {
  const { root, path } = locate(uri)
  const file = fileIn(open(root), { path, size, etag })
  const read: ReadableFile['read'] = (range) =>
    file.read(range).catch((cause) => {
      throw cause instanceof NotFoundError
        ? new ConflictError(`${uri} was removed while it was being read.`, { cause })
        : cause
    })
  return { ...file, name: uri, read }
}

/** A file with nothing in it has a layout and no binding. */
export async function inspectFiles(
  open: OpenStorage,
  { kind, config }: Pick<Reading, 'kind' | 'config'>,
  files: readonly SourceFile[],
  taskBytes: number,
): Promise<{ layouts: SourceLayout[]; bindings: Binding[] }> {
  const importing = kind === 'import'
  const options = sourceOptions(config, importing, taskBytes)
  const layouts = await mapConcurrently(files, PARALLEL_REQUESTS, (file) =>
    inspectSource(pinnedFile(open, file), options),
  )
  const bindings = layouts.flatMap(({ fields }, index) =>
    fields.length > 0 ? bind(config, importing, files[index], fields) : [],
  )
  return { layouts, bindings }
}

/** One piece of one file of a batch. */
export interface PieceToRead {
  batch: Batch
  /** Its place among the batch's pieces. */
  index: number
  bounds: Piece & { file: number }
  layout: Omit<SourceLayout, 'pieces'>
  taskBytes: number
}

export interface PieceRead extends PieceOutcome {
  rows: number
  skipped: number
  /** The place of its first row. */
  firstPlace: number | undefined
  truncates?: Truncate[]
  /** `first` has them all while they are within `maxBadRows`, and at least as many as a refusal shows. */
  badRows?: Problems<BadRow>
}

/** Hands on no more rows once it has found one that refuses the batch. */
export async function readRows(
  open: OpenStorage,
  reading: Reading,
  { batch, index, bounds, layout, taskBytes }: PieceToRead,
  onRows: (rows: Conformed) => Promise<void>,
): Promise<PieceRead> {
  const { config } = reading
  const file = batch.files[bounds.file]
  const importing = reading.kind === 'import'
  const context: PieceContext = {
    setting: reading,
    layout: layoutOf(config, reading.fields),
    binding: bind(config, importing, file, layout.fields),
    piece: index,
    text: {
      dateFormat: config.dateFormat,
      timestampFormat: config.timestampFormat,
      timeZone: config.timeZone,
      decimalMark: layout.decimalMark,
    },
    timeIsStated: batch.timeSource !== 'modified',
  }
  const constants = folderColumns(file, layout.fields).map(([, value]) => columnOf(STRING, [value]))
  const found = noProblems<RowProblem>()
  const tally: Pick<PieceRead, 'rows' | 'skipped' | 'firstPlace'> = { rows: 0, skipped: 0, firstPlace: undefined }
  const onChunk = async ({ columns, places }: Chunk) => {
    const rows = conform(context, {
      columns: [...columns, ...constants.map((one) => take(one, new Int32Array(places.length)))],
      places,
    })
    addProblems(found, rows.problems, (problem) => problem)
    tally.rows += rows.rows
    tally.skipped += places.length - rows.rows
    tally.firstPlace ??= places.at(0)
    if (found.total === 0 && rows.rows > 0) await onRows(rows)
  }
  const options = sourceOptions(config, importing, taskBytes)
  const outcome = await readPiece(pinnedFile(open, file), { ...layout, pieces: [] }, bounds, options, onChunk)
  const first = [...outcome.problems.first, ...found.first].sort((a, b) => a.place - b.place).slice(0, PROBLEMS_SHOWN)
  return { ...outcome, ...tally, problems: { first, total: outcome.problems.total + found.total } }
}
