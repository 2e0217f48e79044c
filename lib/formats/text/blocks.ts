import { bufferOf } from '../../columns/column.js'
import type { ByteRange, ReadableFile } from '../../storage/storage.js'
import { type Compression, unpack } from './compression.js'
import { toUtf8, UTF_8 } from './encoding.js'

/** What lies between a file's bytes and its text. Plain JSON. */
export interface Packing {
  compression?: Compression
  encoding: string
}

const FIRST_BLOCK_BYTES = 2 ** 20
const MAX_BLOCK_BYTES = 8 * 2 ** 20
const MAX_UNPACKED_BLOCK_BYTES = 4 * 2 ** 20

/** Read past a piece's end at once, since its last row nearly always ends within this. */
export const OVERRUN_BYTES = 2 ** 16

/** Whether a place in the text is the same place in the file, so that reading can start anywhere. */
export function isSeekable({ compression, encoding }: Packing): boolean {
  return !compression && encoding === UTF_8
}

/** The text of a file as UTF-8, from `wanted.start` and for as long as the caller takes it. */
export function textBlocks(file: ReadableFile, packing: Packing, wanted: ByteRange): AsyncGenerator<Buffer> {
  const stored = fileBlocks(file, wanted)
  const blockBytes = Math.max(2 ** 16, Math.min(Math.ceil((wanted.end - wanted.start) / 4), MAX_UNPACKED_BLOCK_BYTES))
  const bytes = packing.compression ? unpack(stored, packing.compression, file.name, blockBytes) : stored
  return packing.encoding === UTF_8 ? bytes : toUtf8(bytes, packing.encoding, file.name)
}

/** Within the wanted range, the next block is fetched while the caller works on this one. */
async function* fileBlocks(file: ReadableFile, wanted: ByteRange): AsyncGenerator<Buffer> {
  const ahead = Math.min(wanted.end + OVERRUN_BYTES, file.size)
  let at = wanted.start
  const fetchNext = () => {
    const start = at
    at = start < ahead ? Math.min(start + MAX_BLOCK_BYTES, ahead) : Math.min(start + FIRST_BLOCK_BYTES, file.size)
    const block = file.read({ start, end: at })
    // A failure is thrown where the block is awaited, which never happens if the caller stops first.
    block.catch(() => undefined)
    return block
  }
  let next: Promise<Uint8Array> | undefined
  while (next || at < file.size) {
    const block = await (next ?? fetchNext())
    next = at < ahead ? fetchNext() : undefined
    yield bufferOf(block)
  }
}
