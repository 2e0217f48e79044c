import { widthOf } from '../../columns/types.js'
import { readRanges } from '../../storage/ranges.js'
import type { ByteRange } from '../../storage/storage.js'
import type { Piece } from '../source.js'
import { check, faultOf } from './damage.js'
import type { ColumnChunk, RowGroup } from './decode/footer.js'
import { type PageHeader, readPageHeader } from './decode/page.js'
import type { Leaf } from './schema.js'
import { refusalOf, type SourceFile } from './source-file.js'

/** Enough for a page's header, unless it has long statistics. */
const HEADER_BYTES = 256

/** A row group is left whole up to this many times the size of a piece, since starting inside one costs more. */
const TOLERANCE = 1.5

/** Where each column is a single page, every part would unpack them all. So a group whose pages take more stays whole. */
const MOST_UNPACKED_AGAIN = 16 * 2 ** 20

/** `readByColumn` holds all the rows of a group, which may be this many times the size of a piece. */
const BY_COLUMN_TOLERANCE = 12
const LARGEST_SHARE = 1 / 4

/** Pieces grow past their size instead, so that a footer cannot ask for a plan of any length. */
const MAX_PIECES = 100_000

/** Joins small row groups and cuts large ones. */
export async function planPieces(source: SourceFile, pieceBytes: number): Promise<Piece[]> {
  const chunks = source.groups.map((group) => source.leaves.map((leaf) => chunkIn(source, group, leaf)))
  const sizes = await groupSizes(source, chunks)
  const target = Math.max(pieceBytes, sizes.reduce((sum, bytes) => sum + bytes, 0) / MAX_PIECES)
  const large = sizes.findIndex((bytes) => isOversized(bytes, target))
  const singlePages = large >= 0 && (await hasSinglePages(source, chunks[large]))
  const staysWhole = (chunks: ColumnChunk[], bytes: number) =>
    !isOversized(bytes, target) ||
    (singlePages && (unpackedBytes(chunks) > MOST_UNPACKED_AGAIN || suitsReadingByColumn(chunks, bytes, target)))
  const pieces: Piece[] = []
  let start = 0
  source.groups.forEach(({ rows }, index) => {
    const bytes = sizes[index]
    const last = pieces.at(-1)
    if (last && last.bytes + bytes <= target) {
      last.end += rows
      last.bytes += bytes
    } else {
      const parts = staysWhole(chunks[index], bytes) ? 1 : Math.min(rows, Math.ceil(bytes / target))
      const cut = (part: number) => start + Math.floor((rows * part) / parts)
      for (let part = 0; part < parts; part++) {
        pieces.push({ start: cut(part), end: cut(part + 1), exact: true, bytes: Math.ceil(bytes / parts) })
      }
    }
    start += rows
  })
  return pieces
}

export function isOversized(bytes: number, pieceBytes: number): boolean {
  return bytes > TOLERANCE * pieceBytes
}

/** Whether a row group's rows fit in memory at once, and no column's page outweighs the rest. */
export function suitsReadingByColumn(chunks: ColumnChunk[], bytes: number, pieceBytes: number): boolean {
  const largest = LARGEST_SHARE * unpackedBytes(chunks)
  return bytes <= BY_COLUMN_TOLERANCE * pieceBytes && chunks.every((chunk) => chunk.uncompressedBytes <= largest)
}

function unpackedBytes(chunks: ColumnChunk[]): number {
  return chunks.reduce((sum, { uncompressedBytes }) => sum + uncompressedBytes, 0)
}

/** It is judged by the largest column. Pages of nothing but dictionary indexes are too small to matter. */
async function hasSinglePages({ file }: SourceFile, chunks: ColumnChunk[]): Promise<boolean> {
  if (chunks.every(({ hasDictionary }) => hasDictionary)) return false
  const largest = chunks.reduce((a, b) => (b.uncompressedBytes > a.uncompressedBytes ? b : a))
  const headerAt = async (start: number) =>
    start < largest.end ? headerIn(await file.read(headOf({ ...largest, start }))) : undefined
  const first = await headerAt(largest.start)
  const isDictionary = first?.type === 'DICTIONARY_PAGE'
  const page = isDictionary ? await headerAt(largest.start + first.headerBytes + first.storedBytes) : first
  return page?.entries === largest.entries
}

function headOf({ start, end }: ColumnChunk): ByteRange {
  return { start, end: Math.min(end, start + HEADER_BYTES) }
}

export function chunkIn({ file }: SourceFile, group: RowGroup, leaf: Leaf): ColumnChunk {
  try {
    const chunk = group.chunk(leaf.index)
    check(
      leaf.maxRep > 0 ? chunk.entries >= group.rows : chunk.entries === group.rows,
      'its values and rows differ in number',
    )
    return chunk
  } catch (error) {
    throw refusalOf(error, file, leaf.path[0])
  }
}

async function groupSizes(source: SourceFile, chunks: ColumnChunk[][]): Promise<number[]> {
  const entryBytes = await dictionaryEntryBytes(source, chunks)
  return source.groups.map(({ rows }, group) => {
    const sizes = source.leaves.map((leaf, index) => decodedBytes(leaf, chunks[group][index], entryBytes[index]))
    return Math.ceil(
      Math.max(
        rows,
        sizes.reduce((sum, bytes) => sum + bytes, 0),
      ),
    )
  })
}

function decodedBytes(leaf: Leaf, chunk: ColumnChunk, entryBytes: number): number {
  const { entries, uncompressedBytes } = chunk
  const width = widthOf(leaf.type)
  const lengths = 4 * entries * (leaf.path.length > 1 || leaf.maxRep > 0 ? 2 : Number(width === 0))
  if (width || leaf.width) return lengths + entries * (width || leaf.width)
  if (chunk.decodedBytes !== undefined) return lengths + Math.max(chunk.decodedBytes, 0)
  return chunk.hasDictionary
    ? lengths + Math.max(uncompressedBytes, entries * entryBytes)
    : Math.max(lengths, lengths + uncompressedBytes - 4 * entries)
}

/**
 * The mean length of a dictionary's values, for each leaf. Few footers tell what a dictionary expands to, so the header
 * of each leaf's largest dictionary chunk is read.
 */
async function dictionaryEntryBytes({ file, leaves }: SourceFile, chunks: ColumnChunk[][]): Promise<number[]> {
  const samples = leaves.flatMap((leaf, index) => {
    const unknown = chunks
      .map((group) => group[index])
      .filter((chunk) => chunk.hasDictionary && chunk.decodedBytes === undefined)
    if (leaf.width > 0 || unknown.length === 0) return []
    return { index, ...headOf(unknown.reduce((a, b) => (b.uncompressedBytes > a.uncompressedBytes ? b : a))) }
  })
  const headers = await readRanges(file, samples)
  const lengths = leaves.map(() => 0)
  for (const [sample, { index }] of samples.entries()) lengths[index] = meanEntryBytes(headers[sample])
  return lengths
}

function meanEntryBytes(bytes: Uint8Array): number {
  const header = headerIn(bytes)
  return header?.type === 'DICTIONARY_PAGE' && header.entries > 0 ? header.uncompressedBytes / header.entries - 4 : 0
}

/** Damage is left for the reader to find and name. */
function headerIn(bytes: Uint8Array): PageHeader | undefined {
  try {
    return readPageHeader(bytes)
  } catch (error) {
    if (faultOf(error)) return undefined
    throw error
  }
}
