/** The data files in a zip archive are the parts of one source. */
import { nullColumn } from '../../columns/column.js'
import { foldName } from '../../columns/names.js'
import { RefusalError } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import { MAX_NESTED_BYTES, mebibytes } from '../limits.js'
import type { Chunk, Piece, PieceOutcome, SourceFormat, SourceLayout, SourceOptions } from '../source.js'
import { compressionOf } from '../text/compression.js'
import { startsLikeParquet, startsLikeZip } from '../text/foreign.js'
import type { Archive, Member } from './archive.js'
import { chooseParts, dataFiles, joinLayouts, type Part } from './choose.js'
import { asMemberError, memberBlocks, memberFile } from './member.js'

/** `plain` reads a file in any format, but no archive. */
export async function inspectArchive(
  file: ReadableFile,
  archive: Archive,
  options: SourceOptions,
  plain: SourceFormat,
): Promise<SourceLayout> {
  const names = dataFiles(file.name, archive.names, options)
  const parts: Part[] = []
  for (const name of names) {
    const member = await archive.member(name)
    const inMemory = await needsMemory(file, member)
    try {
      const layout = await plain.inspect(await open(file, member, inMemory), { ...options, sample: false })
      parts.push({ member, inMemory, layout })
    } catch (cause) {
      const error = asMemberError(cause, `${file.name}/${name}`)
      if (error instanceof RefusalError && names.length > 1) {
        error.message += ' If this file is not data, name those that are with zip.files.'
      }
      throw error
    }
  }
  return joinLayouts(chooseParts(file.name, parts, options))
}

export async function readArchive(
  file: ReadableFile,
  { fields, archive }: SourceLayout,
  piece: Piece,
  options: SourceOptions,
  onChunk: (chunk: Chunk) => Promise<void>,
  plain: SourceFormat,
): Promise<PieceOutcome> {
  const { member, inMemory, layout } = (archive as Part[]).find((part) => part.member.name === piece.member) as Part
  const indexes = new Map(layout.fields.map(({ name }, index) => [foldName(name), index]))
  const own = fields.map(({ name }) => indexes.get(foldName(name)) ?? -1)
  const inOrder = (chunk: Chunk): Chunk => {
    const rows = chunk.places.length
    const absent = (index: number) => (index < 0 ? new Uint8Array(rows).fill(1) : chunk.absent?.[index])
    return {
      ...chunk,
      columns: own.map((index, field) => chunk.columns[index] ?? nullColumn(fields[field].type, rows)),
      absent: options.markAbsent ? own.map(absent) : undefined,
      unseen: chunk.unseen && own.map((index) => chunk.unseen?.[index]),
    }
  }
  try {
    return await plain.read(await open(file, member, inMemory), layout, piece, options, (chunk) =>
      onChunk(inOrder(chunk)),
    )
  } catch (error) {
    throw asMemberError(error, `${file.name}/${member.name}`)
  }
}

export async function largestFile(file: ReadableFile, archive: Archive, options: SourceOptions): Promise<ReadableFile> {
  const members: Member[] = []
  for (const name of dataFiles(file.name, archive.names, options)) members.push(await archive.member(name))
  const largest = members.reduce((a, b) => (b.size > a.size ? b : a))
  return open(file, largest, await needsMemory(file, largest))
}

/** Deflated text is streamed, but other formats are read out of order. A stored member has its checksum tested here. */
async function needsMemory(file: ReadableFile, member: Member): Promise<boolean> {
  for await (const head of memberBlocks(file, member)) {
    if (member.deflated) return startsLikeParquet(head) || startsLikeZip(head) || compressionOf(head) !== undefined
  }
  return false
}

async function open(archive: ReadableFile, member: Member, inMemory: boolean): Promise<ReadableFile> {
  const file = memberFile(archive, member)
  if (!inMemory) return file
  if (member.size > MAX_NESTED_BYTES) {
    const limit = `the limit of ${mebibytes(MAX_NESTED_BYTES)} for a file in an archive that is not plain text`
    throw new RefusalError(`${file.name} is larger than ${limit}. Unpack it first.`, { code: 'expands-too-far' })
  }
  const bytes = Buffer.allocUnsafe(member.size)
  let size = 0
  for await (const block of memberBlocks(archive, member)) size += block.copy(bytes, size)
  return { name: file.name, size, gapBytes: 0, read: async ({ start, end }) => bytes.subarray(start, end) }
}
