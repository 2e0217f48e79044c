/** Reads a batch's files: first their headers and footers, then their rows, a piece at a time. */
import { mapConcurrently } from '../concurrently.js'
import type { Config } from '../config/schema.js'
import { ConflictError, detailsOf, NotFoundError, RefusalError } from '../errors.js'
import { inspectSource, readPiece } from '../formats/index.js'
import type { Chunk, Piece, PieceOutcome, RowWarning, SourceLayout, SourceOptions } from '../formats/source.js'
import { addProblems, noProblems, PROBLEMS_SHOWN, type Problems } from '../problems.js'
import { fileIn, PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage, ReadableFile } from '../storage/storage.js'
import { locate } from '../storage/uri.js'
import { joinWarnings } from '../warnings.js'
import type { Batch, SourceFile } from './batches.js'
import { type Binding, bind, findColumn } from './binding.js'
import { type Conformed, conform } from './conform.js'
import { doubtOfTime } from './doubts.js'
import { markIfIdle } from './idle.js'
import { sourceOptions } from './options.js'
import { producerHint } from './producers/index.js'
import type { BadRow, CellProblem, Reading, Truncate } from './rows.js'
import { contextOf, withFolderValues } from './work.js'

/** A source as it was when it was listed. If it has changed or gone since, the run starts again. */
export function pinnedFile(open: OpenStorage, { uri, size, etag }: SourceFile): ReadableFile {
  const { root, path } = locate(uri)
  const file = fileIn(open(root), { path, size, etag })
  const read: ReadableFile['read'] = (range, into) =>
    file.read(range, into).catch((cause) => {
      throw cause instanceof NotFoundError
        ? new ConflictError(`${uri} was removed while it was being read.`, { cause, code: 'source-removed' })
        : cause
    })
  return { ...file, name: uri, read }
}

/** A file with nothing in it has a layout and no binding. `fields` are those that the table has so far. */
export async function inspectFiles(
  open: OpenStorage,
  { kind, config, fields = [] }: Pick<Reading, 'kind' | 'config'> & Partial<Pick<Reading, 'fields'>>,
  files: readonly SourceFile[],
  taskBytes: number,
  sample = false,
): Promise<{ layouts: SourceLayout[]; bindings: Binding[] }> {
  const importing = kind === 'import'
  const options = sourceOptions(config, importing, taskBytes)
  const inspected = await mapConcurrently(files, PARALLEL_REQUESTS, async (source) => {
    const file = pinnedFile(open, source)
    const layout = await inspect(file, { ...options, sample }).catch((error) => {
      throw withProducerHint(error, config, source)
    })
    if (layout.fields.length === 0) return { layout }
    const binding = bind(config, importing, source, layout.fields, layout)
    return { layout, binding: await markIfIdle({ kind, config, fields, time: '0' }, file, layout, binding, options) }
  })
  return { layouts: inspected.map(({ layout }) => layout), bindings: inspected.flatMap(({ binding }) => binding ?? []) }
}

/** A sample with none of the key's columns, as of a stretch of skipped rows or truncates, is no ground for a refusal. */
async function inspect(file: ReadableFile, options: SourceOptions): Promise<SourceLayout> {
  const layout = await inspectSource(file, options)
  const hasKey = options.keyColumns?.some((name) => findColumn(layout.fields, name))
  return layout.sampled && !hasKey ? inspectSource(file, { ...options, sample: false }) : layout
}

/** The files of AWS DMS have no header, so they may be refused before they have columns to be known by. */
function withProducerHint(error: unknown, config: Config, { uri }: SourceFile): unknown {
  const hint = producerHint(config, uri, [{ name: 'I' }])
  if (!hint || !(error instanceof RefusalError)) return error
  return new RefusalError(`${error.message}\n${hint}`, { ...detailsOf(error), cause: error })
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
  /** Neither truncates nor bad rows count. */
  rows: number
  skipped: number
  /** The place of its first row. */
  firstPlace: number | undefined
  problems: Problems<CellProblem>
  /** Refuses the batch, unless it is a repeat. */
  objection?: string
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
  const { kind, config } = reading
  const file = batch.files[bounds.file]
  const binding = bind(config, kind === 'import', file, layout.fields, layout)
  const context = contextOf(reading, binding, layout, batch.timeSource !== 'modified')
  const tally: Pick<PieceRead, 'rows' | 'skipped' | 'firstPlace'> = { rows: 0, skipped: 0, firstPlace: undefined }
  const found = noProblems<CellProblem>()
  const badRows = noProblems<BadRow>()
  const truncates: Truncate[] = []
  const warnings: RowWarning[] = []
  const allowed = config.maxBadRows ?? 0
  const onChunk = async (chunk: Chunk) => {
    const harvest = conform(context, index, withFolderValues(binding, layout, chunk))
    addProblems(found, harvest.problems, (problem) => problem)
    badRows.first = badRows.first.concat(harvest.badRows.first).slice(0, allowed + PROBLEMS_SHOWN)
    badRows.total += harvest.badRows.total
    for (const truncate of harvest.truncates) truncates.push(truncate)
    warnings.push(...harvest.warnings)
    tally.rows += harvest.rows - harvest.keysOnly
    tally.skipped += harvest.skipped
    tally.firstPlace ??= chunk.places.at(0)
    if (found.total === 0 && badRows.total <= allowed && harvest.rows > 0) await onRows(harvest)
  }
  const options = sourceOptions(config, kind === 'import', taskBytes)
  const outcome = await readPiece(pinnedFile(open, file), { ...layout, pieces: [] }, bounds, options, onChunk)
  const first = [...outcome.problems.first, ...found.first].sort((a, b) => a.place - b.place).slice(0, PROBLEMS_SHOWN)
  const doubt = tally.rows + truncates.length > 0 ? doubtOfTime(context) : {}
  return {
    ...outcome,
    ...tally,
    problems: { first, total: outcome.problems.total + found.total },
    objection: doubt.objection,
    truncates,
    badRows,
    warnings: joinWarnings([...(outcome.warnings ?? []), ...warnings, ...(doubt.warnings ?? [])]),
  }
}
