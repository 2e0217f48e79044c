import { isAscii, isUtf8 } from 'node:buffer'
import { RefusalError, UsageError } from '../../errors.js'
import { quote } from '../../problems.js'

export const UTF_8 = 'utf-8'

const BYTE_ORDER_MARKS = [
  ['efbbbf', UTF_8],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]

/** The encoding that a file's first bytes give away: by a byte-order mark, or by the zeros of UTF-16. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4)
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))
  if (marked) return marked[1]
  const first = head.subarray(0, 512)
  const [even, odd] = [0, 1].map((side) => first.filter((byte, at) => byte === 0 && at % 2 === side).length)
  if (Math.max(even, odd) < first.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8) return undefined
  return odd > even ? 'utf-16le' : 'utf-16be'
}

/** Decodes a file block by block; called with no block at the end. Throws on bytes that the encoding lacks. */
type Decoder = (block?: Uint8Array) => string

export async function decoderOf(encoding: string): Promise<Decoder> {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true })
    return (block) => decoder.decode(block, { stream: block !== undefined })
  } catch {
    const { default: iconv } = await import('iconv-lite')
    if (!iconv.encodingExists(encoding)) {
      throw new UsageError(`csv.encoding: ${quote(encoding)} is unknown. Use a name such as utf-8 or windows-1252.`, {
        code: 'unknown-encoding',
      })
    }
    const decoder = iconv.getDecoder(encoding, { stripBOM: false })
    return (block) => {
      const text = (block ? decoder.write(Buffer.from(block)) : decoder.end()) ?? ''
      if (text.includes('\ufffd') && !/^utf/i.test(encoding)) throw new RangeError('A byte stands for no character')
      return text
    }
  }
}

export async function* toUtf8(blocks: AsyncIterable<Buffer>, encoding: string, name: string): AsyncGenerator<Buffer> {
  const decode = await decoderOf(encoding)
  const recode = (block?: Uint8Array) => {
    try {
      return Buffer.from(decode(block))
    } catch (cause) {
      const message = `${name} is not valid ${encoding}: it is damaged, cut off or in another encoding. Check csv.encoding.`
      throw new RefusalError(message, { cause, code: 'wrong-encoding' })
    }
  }
  for await (const block of blocks) yield recode(block)
  yield recode()
}

/** What bytes beyond ASCII are taken for. With `either`, the start of the file had none, and each cell is judged alone. */
export type Charset = 'utf-8' | 'windows-1252' | 'either'

export function charsetOf(sample: Buffer): Charset {
  if (isAscii(sample)) return 'either'
  return isUtf8(sample) || looksLikeUtf8(sample) ? 'utf-8' : 'windows-1252'
}

/** Sequences that Windows-1252 text does not form by accident, as it does with `É’`. They mean damaged or mixed UTF-8. */
const SURELY_UTF_8 =
  /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]|[\xc4-\xf4][\x80-\xbf]{1,3}[\xc4-\xf4][\x80-\xbf]/

function looksLikeUtf8(bytes: Buffer): boolean {
  return SURELY_UTF_8.test(bytes.toString('latin1'))
}

/** Whether the start of a file has characters beyond ASCII that no other encoding would be likely to make valid UTF-8. */
export function isSurelyUtf8(start: Buffer): boolean {
  const lines = start.subarray(0, start.lastIndexOf('\n') + 1 || start.length)
  if (isAscii(lines) || !isUtf8(lines)) return false
  return looksLikeUtf8(lines) || lines.length - lines.toString().length >= 8
}

/** Whether these bytes are the UTF-8 of their text already. */
export function needsNoDecoding(bytes: Uint8Array, charset: Charset): boolean {
  return charset === 'windows-1252' ? isAscii(bytes) : isUtf8(bytes)
}

/** What other code pages turn into: unassigned bytes, runs of accents, and signs or capitals in the middle of words. */
const NOT_WESTERN = /[\x80-\x9f]|[¡-ÿ]{4}|ƒ|[a-z][‚„†‡ˆ‰‹¡¢£¤¥¦¨¬¯±³¸¹¼¾¿]+[a-z]|[a-z][ŠŒŽŸ]/

let western: InstanceType<typeof TextDecoder> | undefined

/** The text of one cell, unless its bytes make no sense in the file's charset. */
export function decodeCell(bytes: Buffer, charset: Charset): string | undefined {
  if (needsNoDecoding(bytes, charset)) return bytes.toString()
  if (charset === 'utf-8' || (charset === 'either' && looksLikeUtf8(bytes))) return undefined
  western ??= new TextDecoder('windows-1252')
  // Without `stream`, some versions of Node read Latin-1 instead, which has no € and no curly quotes.
  const text = western.decode(bytes, { stream: true })
  return NOT_WESTERN.test(text) ? undefined : text
}

export const SET_ENCODING = 'Correct it, or set csv.encoding'

export function undecodable(bytes: Buffer, charset: Charset): string {
  const expected = charset === 'utf-8' ? 'UTF-8, as the rest of the file is' : 'UTF-8, nor likely to be Windows-1252'
  return `${quote(bytes.toString('utf8', 0, 400))} is not ${expected}. ${SET_ENCODING}`
}
