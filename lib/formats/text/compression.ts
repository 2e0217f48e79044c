/** Unpacks gzip and Zstandard as streams, and stops at what only a broken or hostile file expands to. */
import { messageOf, RefusalError } from '../../errors.js'
import { checkExpansion } from '../limits.js'

export type Compression = 'gzip' | 'zstd'

export function compressionOf(head: Buffer): Compression | undefined {
  const start = head.toString('hex', 0, 4)
  if (start.startsWith('1f8b')) return 'gzip'
  // The second starts a frame that is to be skipped, as pzstd writes.
  return /^(28b52ffd|5.2a4d18)/.test(start) ? 'zstd' : undefined
}

export async function* unpack(
  blocks: AsyncIterable<Buffer>,
  compression: Compression,
  name: string,
  blockBytes: number,
): AsyncGenerator<Buffer> {
  const damaged = (cause: unknown) =>
    new RefusalError(`${name} is a damaged or cut-off ${compression} file (${messageOf(cause)}). Export it again.`, {
      cause,
      code: 'damaged-file',
    })
  const unpacked =
    compression === 'gzip' ? gunzip(blocks, blockBytes, damaged) : (await import('./zstd.js')).unzstd(blocks, damaged)
  let size = 0
  for await (const { block, used } of unpacked) {
    size += block.length
    checkExpansion(name, used, size)
    yield block
  }
}

/** With each block, how many packed bytes have been used so far. */
async function* gunzip(
  blocks: AsyncIterable<Buffer>,
  blockBytes: number,
  damaged: (cause: unknown) => Error,
): AsyncGenerator<{ block: Buffer; used: number }> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import('node:stream'), import('node:zlib')])
  // zlib has a thread of its own. With room to run ahead, it makes the next block while the caller works on this one.
  const options = { chunkSize: blockBytes, highWaterMark: 2 * blockBytes }
  const stream = createGunzip(options)
  try {
    // The pipeline passes any failure on to the stream that it returns.
    for await (const block of pipeline(blocks, stream, () => undefined)) yield { block, used: stream.bytesWritten }
  } catch (cause) {
    throw String((cause as { code?: unknown }).code).startsWith('Z_') ? damaged(cause) : cause
  }
}
