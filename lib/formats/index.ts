/** Reads a source in whichever format it has. Each format's code is loaded only when a file needs it. */
import { RefusalError } from '../errors.js'
import type { ReadableFile } from '../storage/storage.js'
import type { Chunk, Piece, PieceOutcome, SourceFormat, SourceLayout, SourceOptions } from './source.js'
import { refuseForeignBytes, refuseForeignText, startsLikeParquet } from './text/foreign.js'
import { type Sample, sampleOf, withHead } from './text/sample.js'

const FORMATS = {
  parquet: async () => (await import('./parquet/source.js')).parquetSource,
  csv: async () => (await import('./csv/source.js')).csvSource,
  jsonl: async () => (await import('./json/source.js')).jsonSource,
  json: async () => (await import('./json/source.js')).jsonSource,
  debeziumParquet: async () => (await import('./debezium/parquet.js')).debeziumParquet,
}

/** The content decides the format. A name only saves a request, or says what a damaged file was meant to be. */
export async function inspectSource(source: ReadableFile, options: SourceOptions): Promise<SourceLayout> {
  if (source.size === 0) return { format: 'csv', fields: [], pieces: [], details: null }
  if (/\.(parquet|parq|pq)$/i.test(source.name)) return inspectParquet(source, options)
  const { file, head } = await withHead(source)
  if (startsLikeParquet(head)) return inspectParquet(source, options)
  const { format, sample } = await sampleText(file, head, options)
  return (await FORMATS[format]()).inspect(file, sample, options)
}

/** The start of a file's text, if it is CSV. */
export async function csvSampleOf(source: ReadableFile, options: SourceOptions): Promise<Sample | undefined> {
  const { file, head } = await withHead(source)
  if (startsLikeParquet(head)) return undefined
  const { format, sample } = await sampleText(file, head, options)
  return format === 'csv' ? sample : undefined
}

async function sampleText(file: ReadableFile, head: Buffer, options: SourceOptions) {
  const surelyJson = options.envelope !== undefined || /\.(json|jsonl|ndjson)(\.(gz|gzip|zst|zstd))?$/i.test(file.name)
  const sample = await sampleOf(file, head, surelyJson ? undefined : options.csv.encoding)
  const isJson =
    surelyJson || /^\s*(null\s+(null\s|\{|$)|\{\s*["}]|\[\s*(\{\s*["}]|\]\s*$))/.test(sample.opening.toString('latin1'))
  return { format: isJson ? 'json' : 'csv', sample } as const
}

async function inspectParquet(file: ReadableFile, options: SourceOptions): Promise<SourceLayout> {
  try {
    const layout = await (await FORMATS[options.envelope ? 'debeziumParquet' : 'parquet']()).inspect(file, options)
    return { ...layout, decimalMark: options.csv.decimalMark }
  } catch (error) {
    if (!(error instanceof RefusalError)) throw error
    const { head } = await withHead(file)
    refuseForeignBytes(file.name, head)
    refuseForeignText(file.name, head)
    throw error
  }
}

export async function readPiece(
  file: ReadableFile,
  layout: SourceLayout,
  piece: Piece,
  options: SourceOptions,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<PieceOutcome> {
  const name = layout.format === 'parquet' && layout.envelope ? 'debeziumParquet' : layout.format
  const format: Pick<SourceFormat, 'read'> = await FORMATS[name]()
  return format.read(file, layout, piece, options, onChunk)
}
