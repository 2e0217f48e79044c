/** The text formats of PostgreSQL's COPY and MySQL's INTO OUTFILE, where a backslash escapes whatever follows it. */
import { Byte } from '../../values/bytes.js'
import { type Dialect, RecordScanner } from './records.js'

const byLetter = (escapes: Record<string, string>) =>
  new Map(Object.entries(escapes).map(([letter, value]) => [letter.charCodeAt(0), value.charCodeAt(0)]))

const POSTGRES = byLetter({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' })
const MYSQL = byLetter({ 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' })

export function scannerOf(dialect: Dialect): RecordScanner {
  return dialect.escapes === 'postgres' || dialect.escapes === 'mysql'
    ? new EscapedScanner(dialect)
    : new RecordScanner(dialect)
}

class EscapedScanner extends RecordScanner {
  protected override hasPlainCells = false

  override unescape(text: Uint8Array, start: number, end: number): number {
    const postgres = this.dialect.escapes === 'postgres'
    const quoted = text[start - 1] === this.quote
    let to = start
    for (let at = start; at < end; at++) {
      let byte = text[at]
      if (byte === Byte.Backslash) {
        const digits = postgres ? byteInDigits(text, at + 1, end) : undefined
        at += digits?.length ?? 1
        byte = digits?.value ?? (postgres ? POSTGRES : MYSQL).get(text[at]) ?? text[at]
      } else if (quoted && byte === this.quote && text[at + 1] === byte) at++
      text[to++] = byte
    }
    return to
  }

  /** As in MySQL, a quote closes its cell only before a delimiter or a line end. */
  protected override scanAnyCell(
    text: Uint8Array,
    from: number,
    cell: number,
    bounds: Int32Array,
    slot: number,
  ): number {
    const { quote } = this
    const quoted = text[from] === quote
    const firstOfDelimiter = this.delimiter[0]
    bounds[slot] = quoted ? from + 1 : from
    for (let at = bounds[slot]; at < text.length; at++) {
      const byte = text[at]
      if (byte > Byte.Cr && byte !== Byte.Backslash && byte !== quote && byte !== firstOfDelimiter) continue
      if (byte === Byte.Backslash || (quoted && byte === quote && text[at + 1] === quote)) {
        this.noteEscape(cell)
        at++
      } else if (quoted ? byte === quote && this.endsCell(text, at + 1) : this.endsCell(text, at)) {
        bounds[slot + 1] = at
        return quoted ? at + 1 : at
      }
      if (text[at] === Byte.Lf) this.lines++
    }
    return -1
  }

  protected override endsCell(text: Uint8Array, at: number): boolean {
    return super.endsCell(text, at) && !(text[at] === Byte.Cr && this.dialect.keepsCr)
  }
}

/** One to three octal digits, or an `x` and one or two hexadecimal ones. */
function byteInDigits(text: Uint8Array, at: number, end: number): { value: number; length: number } | undefined {
  const [digits] = /^([0-7]+|x[\da-fA-F]+)/.exec(String.fromCharCode(...text.subarray(at, Math.min(at + 3, end)))) ?? []
  return digits ? { value: Number(digits[0] === 'x' ? `0${digits}` : `0o${digits}`), length: digits.length } : undefined
}
