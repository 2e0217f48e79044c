/** A file in a zip archive, as a file that the readers can take. */
import { crc32 } from 'node:zlib'
import { RefusalError } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import { textBlocks } from '../text/blocks.js'
import { UTF_8 } from '../text/encoding.js'
import type { Member } from './archive.js'

const GZIP_HEADER = Buffer.from('1f8b08000000000000ff', 'hex')

/** A deflated member is given the header and the trailer of gzip. It then streams, and is checked, as any gzip file. */
export function memberFile(
  archive: ReadableFile,
  { name, start, packedSize, size, deflated, crc }: Member,
): ReadableFile {
  const [header, trailer] = deflated ? [GZIP_HEADER, Buffer.alloc(8)] : [Buffer.alloc(0), Buffer.alloc(0)]
  if (deflated) {
    trailer.writeUInt32LE(crc)
    trailer.writeUInt32LE(size % 2 ** 32, 4)
  }
  const within = (at: number, length: number) => Math.max(0, Math.min(at, length))
  const read: ReadableFile['read'] = async (range) => {
    const [from, to] = [range.start - header.length, range.end - header.length]
    const body = await archive.read({ start: start + within(from, packedSize), end: start + within(to, packedSize) })
    if (from >= 0 && to <= packedSize) return body
    const last = trailer.subarray(within(from - packedSize, 8), within(to - packedSize, 8))
    return Buffer.concat([header.subarray(range.start, range.end), body, last])
  }
  return {
    name: `${archive.name}/${name}`,
    size: header.length + packedSize + trailer.length,
    gapBytes: archive.gapBytes,
    read,
  }
}

/** The member's own bytes. Its checksum is tested at their end. */
export async function* memberBlocks(archive: ReadableFile, member: Member): AsyncGenerator<Buffer> {
  const file = memberFile(archive, member)
  const packing = { compression: member.deflated ? 'gzip' : undefined, encoding: UTF_8 } as const
  let [size, crc] = [0, 0]
  try {
    for await (const block of textBlocks(file, packing, { start: 0, end: Math.min(file.size, 2 ** 19) })) {
      size += block.length
      if (size > member.size) throw damaged(file.name)
      if (!member.deflated) crc = crc32(block, crc)
      yield block
    }
  } catch (error) {
    throw asMemberError(error, file.name)
  }
  if (!member.deflated && crc !== member.crc) throw damaged(file.name)
}

/** The user gave no gzip file, and should not be told of one. */
export function asMemberError(error: unknown, name: string): unknown {
  return error instanceof RefusalError && error.message.includes('cut-off gzip') ? damaged(name, error) : error
}

function damaged(name: string, cause?: unknown): RefusalError {
  return new RefusalError(`${name} is damaged: it does not unpack to what its archive states. Export it again.`, {
    cause,
    code: 'damaged-file',
  })
}
