import { snappyCompress, snappyUncompress } from 'hysnappy'
import { describe, expect, it } from 'vitest'
import { ByteSink } from '../../lib/formats/parquet/bytes.js'
import { loadCodec } from '../../lib/formats/parquet/decode/codecs.js'
import { compressSnappy as compress } from '../../lib/formats/parquet/snappy.js'
import { seeded } from '../support/random.js'

const codec = await loadCodec('SNAPPY')
const uncompress = (bytes, size) => codec(bytes, size, new ByteSink())
const compressSnappy = (bytes) => compress(bytes, new ByteSink())
const random = seeded(3)

/** Literals and repeats of every length and distance. */
function sample(length: number, scale: number): Buffer {
  const bytes = Buffer.alloc(length)
  for (let at = 0; at < length; ) {
    const distance = random(2) === 0 ? 0 : random(Math.min(at, 2 ** random(18)) + 1)
    const end = Math.min(length, at + 1 + random(scale))
    for (; at < end; at++) bytes[at] = distance === 0 ? random(256) : bytes[at - distance]
  }
  return bytes
}

describe('Snappy', () => {
  it('agrees with another implementation, both ways', () => {
    const lengths = [...Array(150).keys(), 65_535, 65_536, 65_537, 300_000].slice(1)
    for (const scale of [6, 80, 100_000]) {
      for (const bytes of lengths.map((length) => sample(length, scale))) {
        expect(bytes.equals(snappyUncompress(compressSnappy(bytes), bytes.length))).toBe(true)
        expect(bytes.equals(uncompress(snappyCompress(bytes), bytes.length))).toBe(true)
      }
    }
  })

  it('compresses about as well', () => {
    const text = Buffer.from(Array.from({ length: 9999 }, () => `Customer ${random(1e6)}@example.com`).join())
    expect(compressSnappy(text).length).toBeLessThan(1.1 * snappyCompress(text).length)
  })

  it('reads four-byte offsets and lengths, which the format allows', () => {
    const stream = Uint8Array.of(7, 63 << 2, 1, 0, 0, 0, 65, 66, (4 << 2) | 3, 2, 0, 0, 0)
    expect(Buffer.from(uncompress(stream, 7)).toString()).toBe('ABABABA')
  })

  it.each([
    ['an offset of 0', [5, 0, 65, 1, 0]],
    ['an offset before the start', [5, 0, 65, 1, 2]],
    ['a literal past the input', [5, 4 << 2, 65]],
    ['a literal of 4 GiB', [5, 63 << 2, 255, 255, 255, 255, 65]],
    ['too much output', [5, 0, 65, (1 << 2) | 1, 1]],
    ['too little output', [5, 0, 65]],
  ])('refuses %s', (_, stream) => {
    expect(() => uncompress(Uint8Array.from(stream), 5)).toThrow('not Snappy')
  })
})
