/** Reads a source in whichever format it has. Each format's code is loaded only when a file needs it. */
import { RefusalError } from '../errors.js'
import type { ReadableFile } from '../storage/storage.js'
import type { Chunk, Piece, PieceOutcome, SourceFormat, SourceLayout, SourceOptions } from './source.js'
import { refuseForeignBytes, refuseForeignText, startsLikeParquet, startsLikeZip, zipKind } from './text/foreign.js'
import { type Sample, sampleOf, withHead } from './text/sample.js'

const FORMATS = {
  parquet: async () => (await import('./parquet/source.js')).parquetSource,
  csv: async () => (await import('./csv/source.js')).csvSource,
  jsonl: async () => (await import('./json/source.js')).jsonSource,
  json: async () => (await import('./json/source.js')).jsonSource,
  xlsx: async () => (await import('./xlsx/source.js')).sheetSource,
  debeziumParquet: async () => (await import('./debezium/parquet.js')).debeziumParquet,
}

const NAMED_JSON = /\.(json|jsonl|ndjson)(\.(gz|gzip|zst|zstd))?$/i
/** An object, an array of objects, or the tombstone of a change feed. */
const STARTS_LIKE_JSON = /^\s*(\{\s*["}]|\[\s*(\{\s*["}]|\]\s*$)|null\s+(null\s|\{|$))/

/** The files in an archive, which may not be archives themselves. */
const MEMBERS: SourceFormat = { inspect: (file, options) => inspect(file, options, true), read: readPiece }

export function inspectSource(source: ReadableFile, options: SourceOptions): Promise<SourceLayout> {
  return inspect(source, options, false)
}

export async function readPiece(
  file: ReadableFile,
  layout: SourceLayout,
  piece: Piece,
  options: SourceOptions,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<PieceOutcome> {
  if (layout.archive)
    return (await import('./zip/source.js')).readArchive(file, layout, piece, options, onChunk, MEMBERS)
  const name = layout.format === 'parquet' && layout.envelope ? 'debeziumParquet' : layout.format
  const format: Pick<SourceFormat, 'read'> = await FORMATS[name]()
  return format.read(file, layout, piece, options, onChunk)
}

/** The start of a file's text, if it is CSV. Of an archive, that of its largest data file. */
export async function csvSampleOf(source: ReadableFile, options: SourceOptions): Promise<Sample | undefined> {
  let { file, head } = await withHead(source)
  if (startsLikeZip(head)) {
    const archive = await openZip(file, head)
    if (isWorkbook(archive.names)) return undefined
    ;({ file, head } = await withHead(await (await import('./zip/source.js')).largestFile(file, archive, options)))
  }
  if (startsLikeParquet(head)) return undefined
  const { format, sample } = await sampleText(file, head, options)
  return format === 'csv' ? sample : undefined
}

/** The content decides the format. A name only saves a request, or says what a damaged file was meant to be. */
async function inspect(source: ReadableFile, options: SourceOptions, inArchive: boolean): Promise<SourceLayout> {
  if (source.size === 0) return { format: 'csv', fields: [], pieces: [], details: null }
  if (/\.(parquet|parq|pq)$/i.test(source.name)) return inspectParquet(source, options)
  const { file, head } = await withHead(source)
  if (startsLikeParquet(head)) return inspectParquet(source, options)
  if (startsLikeZip(head)) return inspectZip(file, head, options, inArchive)
  const { format, sample } = await sampleText(file, head, options)
  return (await FORMATS[format]()).inspect(file, sample, options)
}

async function sampleText(file: ReadableFile, head: Buffer, options: SourceOptions) {
  const surelyJson = options.envelope !== undefined || NAMED_JSON.test(file.name)
  const sample = await sampleOf(file, head, surelyJson ? undefined : options.csv.encoding)
  const isJson = surelyJson || STARTS_LIKE_JSON.test(sample.opening.toString('latin1'))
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

async function inspectZip(file: ReadableFile, head: Buffer, options: SourceOptions, inArchive: boolean) {
  const archive = await openZip(file, head)
  if (isWorkbook(archive.names)) return (await import('./xlsx/source.js')).inspectWorkbook(file, archive, options)
  if (inArchive || archive.names.includes('mimetype')) refuseForeignBytes(file.name, head)
  return (await import('./zip/source.js')).inspectArchive(file, archive, options, MEMBERS)
}

async function openZip(file: ReadableFile, head: Buffer) {
  return (await import('./zip/archive.js')).openArchive(file, zipKind(head))
}

function isWorkbook(names: string[]): boolean {
  return names.some((name) => name.toLowerCase() === '[content_types].xml')
}
