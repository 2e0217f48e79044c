import zlib from 'node:zlib'
import type { CompressionCodec } from 'hyparquet'
import { bufferOf } from '../../../columns/column.js'
import { ByteReader, type ByteSink } from '../bytes.js'
import { check, decoding, UnsupportedError } from '../damage.js'
import { uncompressSnappy } from '../snappy.js'

/** Returns exactly `size` bytes, or throws. They may be in `store`, in place of what it held. */
export type Decompress = (bytes: Uint8Array, size: number, store: ByteSink) => Uint8Array

const WRONG_SIZE = 'a page is not of the size that its header gives'

/** Three bytes of Snappy give 64 at most, and one of LZ4 255. */
const SNAPPY_MAX_RATIO = 22
const LZ4_MAX_RATIO = 255

export async function loadCodec(codec: CompressionCodec | undefined): Promise<Decompress> {
  const decompress = await decompressorOf(codec)
  return (bytes, size, store) => {
    const page = size === 0 ? new Uint8Array() : decoding('a compressed page', () => decompress(bytes, size, store))
    check(page.length === size, WRONG_SIZE)
    return page
  }
}

async function decompressorOf(codec: CompressionCodec | undefined): Promise<Decompress> {
  switch (codec) {
    case 'UNCOMPRESSED':
      return (bytes) => bytes
    case 'SNAPPY':
      return snappy
    case 'GZIP':
      return (bytes, size) => zlib.unzipSync(bytes, { maxOutputLength: size })
    case 'BROTLI':
      return (bytes, size) => zlib.brotliDecompressSync(bytes, { maxOutputLength: size })
    case 'ZSTD':
      return zstd()
    case 'LZ4':
    case 'LZ4_RAW': {
      const { decompressLz4Raw } = await import('hyparquet-compressors')
      return (bytes, size) => {
        check(size <= LZ4_MAX_RATIO * bytes.length, WRONG_SIZE)
        const blocks = (codec === 'LZ4' && hadoopBlocks(bytes, size)) || [{ bytes, size }]
        return Buffer.concat(blocks.map((block) => decompressLz4Raw(block.bytes, block.size)))
      }
    }
    default:
      throw new UnsupportedError(
        `${codec ?? 'an unknown'} compression cannot be read. Write it with Snappy or Zstandard`,
      )
  }
}

function snappy(bytes: Uint8Array, size: number, store: ByteSink): Uint8Array {
  const reader = new ByteReader(bytes)
  check(reader.varint() === size && size <= SNAPPY_MAX_RATIO * bytes.length, WRONG_SIZE)
  const page = uncompressSnappy(reader.take(reader.left), size, store)
  check(page !== undefined, 'it is not Snappy')
  return page
}

/** Node 20 has no Zstandard, and the one in hyparquet-compressors is several times slower. Bad data gives no bytes. */
async function zstd(): Promise<Decompress> {
  const decoder = new (await import('zstddec')).ZSTDDecoder()
  await decoder.init()
  return (bytes, size) => decoder.decode(bytes, size)
}

/** Hadoop puts two sizes before each LZ4 block. Other writers use the same codec number for one bare block. */
function hadoopBlocks(bytes: Uint8Array, size: number): { bytes: Uint8Array; size: number }[] | undefined {
  const buffer = bufferOf(bytes)
  const blocks = []
  let at = 0
  while (at + 8 <= bytes.length) {
    const end = at + 8 + buffer.readUInt32BE(at + 4)
    blocks.push({ bytes: bytes.subarray(at + 8, end), size: buffer.readUInt32BE(at) })
    at = end
  }
  return at === bytes.length && blocks.reduce((sum, block) => sum + block.size, 0) === size ? blocks : undefined
}
