/** Finds JSON values in bytes. `JSON.parse` would round large numbers, and make an object of every row. */
import { isUtf8 } from 'node:buffer'
import { Byte } from '../../values/bytes.js'
import { MAX_DEPTH } from '../limits.js'
import { wordsOf } from '../text/lines.js'

const WORDS: Buffer[] = []
for (const word of ['true', 'false', 'null', 'NaN', 'Infinity', '-Infinity'])
  WORDS[word.charCodeAt(0)] = Buffer.from(word)

export const NOT_UTF_8 = 'The text is not UTF-8, which JSON has to be. Save the file as UTF-8'

/** Why JSON cannot be read further. Not an `Error`, whose stack would make a file of bad lines slow to refuse. */
export class BadJson {
  constructor(readonly message: string) {}
}

/** Moves through a text that has a control character and slack after it, and rewrites values where they lie. */
export class JsonCursor {
  text: Buffer = Buffer.alloc(0)
  words: DataView = new DataView(new ArrayBuffer(0))
  at = 0
  /** The string last passed had escapes in it. */
  escaped = false
  /** The first thing found wrong in a record that could still be read to its end. */
  fault: string | undefined
  /** Some of the text is not UTF-8. */
  suspect = false
  /** While a nested value is being compacted, where its next byte goes. */
  private to = 0

  /** In a document a line end is a space. Otherwise nothing goes past it. */
  constructor(readonly inDocument: boolean) {}

  open(text: Buffer, at: number, suspect = !isUtf8(text.subarray(at))): void {
    this.text = text
    this.words = wordsOf(text)
    this.at = at
    this.suspect = suspect
  }

  /** The next byte that is not a space. */
  peek(): number {
    for (; ; this.at++) {
      const byte = this.text[this.at]
      if (byte > Byte.Space) return byte
      if (byte === Byte.Space || byte === Byte.Tab) continue
      if (!this.inDocument || (byte !== Byte.Lf && byte !== Byte.Cr)) return byte
    }
  }

  accept(byte: number): boolean {
    if (this.peek() !== byte) return false
    this.at++
    return true
  }

  expect(byte: number): void {
    if (!this.accept(byte)) throw this.unexpected()
  }

  unexpected(): BadJson {
    const rest = this.text.toString('utf8', this.at, this.at + 20).split(/[\r\n]/)[0]
    if (this.inDocument) return new BadJson(`The text is not valid JSON at ${JSON.stringify(rest)}`)
    if (rest === '') return new BadJson('The line ends in the middle of its JSON. The file may be cut off')
    return new BadJson(`The line is not valid JSON at ${JSON.stringify(rest)}. Each line must be one whole object`)
  }

  /** Passes a string with its quotes. */
  passString(): void {
    this.expect(Byte.Quote)
    const { text, words } = this
    let at = endOfPlainText(words, this.at)
    this.escaped = text[at] === Byte.Backslash
    while (text[at] === Byte.Backslash) at = endOfPlainText(words, text[at + 1] >= Byte.Space ? at + 2 : at + 1)
    this.at = at
    if (text[at] !== Byte.Quote) throw this.unexpected()
    this.at++
  }

  /** The text of the string that was just passed, which began at `start`. */
  stringFrom(start: number): string {
    return this.parseFrom(start) as string
  }

  parseFrom(start: number): unknown {
    if (this.suspect && !isUtf8(this.text.subarray(start, this.at))) throw new BadJson(NOT_UTF_8)
    try {
      return JSON.parse(this.text.toString('utf8', start, this.at))
    } catch {
      this.at = start
      throw this.unexpected()
    }
  }

  /** Passes a number or a word. NaN and Infinity are not JSON, but Python writes them. */
  passScalar(): void {
    const { text, at } = this
    const first = text[at] === Byte.Minus ? at + 1 : at
    if (!isDigit(text[first])) {
      const word = WORDS[text[at]]
      if (!word) throw this.unexpected()
      for (let i = 1; i < word.length; i++) if (text[at + i] !== word[i]) throw this.unexpected()
      this.at += word.length
      return
    }
    this.at = first
    if (text[first] === Byte.Zero) this.at++
    else this.passDigits()
    if (text[this.at] === Byte.Point) {
      this.at++
      this.passDigits()
    }
    if ((text[this.at] | 0x20) === Byte.LowerE) {
      this.at += text[this.at + 1] === Byte.Minus || text[this.at + 1] === Byte.Plus ? 2 : 1
      this.passDigits()
    }
  }

  private passDigits(): void {
    const { text } = this
    let { at } = this
    if (!isDigit(text[at])) throw this.unexpected()
    while (isDigit(text[at])) at++
    this.at = at
  }

  /** Passes any value, and leaves it as it is. Only its strings and the count of its brackets are checked. */
  passValue(): void {
    let depth = 0
    do {
      const byte = this.peek()
      const opens = byte === Byte.OpenObject || byte === Byte.OpenArray
      if (byte === Byte.Quote) this.passString()
      else if (depth === 0 && !opens) this.passScalar()
      else if (byte > Byte.Space) {
        depth += opens ? 1 : byte === Byte.CloseObject || byte === Byte.CloseArray ? -1 : 0
        this.at++
      } else throw this.unexpected()
    } while (depth > 0)
  }

  /** Passes an object or an array, leaves it with no spaces and one way to escape, and returns its new end. */
  compactNested(): number {
    this.to = this.at
    this.compactValue(1)
    return this.to
  }

  private compactValue(depth: number): void {
    const first = this.peek()
    const start = this.at
    if (first === Byte.OpenObject || first === Byte.OpenArray) {
      this.compactMembers(first, depth)
    } else if (first === Byte.Quote) {
      this.passString()
      if (!this.escaped) this.keep(start)
      else this.to += this.text.write(JSON.stringify(this.stringFrom(start)), this.to)
    } else {
      this.passScalar()
      this.keep(start)
    }
  }

  private compactMembers(open: number, depth: number): void {
    if (depth > MAX_DEPTH) throw new BadJson(`A value is nested deeper than the limit of ${MAX_DEPTH} levels`)
    const close = open === Byte.OpenObject ? Byte.CloseObject : Byte.CloseArray
    this.keepByte(open)
    for (let first = true; this.peek() !== close; first = false) {
      if (!first) this.keepByte(Byte.Comma)
      if (open === Byte.OpenObject) {
        if (this.peek() !== Byte.Quote) throw this.unexpected()
        this.compactValue(depth)
        this.keepByte(Byte.Colon)
      }
      this.compactValue(depth + 1)
    }
    this.keepByte(close)
  }

  private keepByte(byte: number): void {
    this.expect(byte)
    this.text[this.to++] = byte
  }

  private keep(start: number): void {
    for (let at = start; at < this.at; at++) this.text[this.to++] = this.text[at]
  }
}

function isDigit(byte: number): boolean {
  return byte >= Byte.Zero && byte <= Byte.Nine
}

/** The next quote, backslash or control character, found four bytes at a time. */
function endOfPlainText(words: DataView, from: number): number {
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true)
    // Flipping one bit puts the quote right above the control characters, so that one test finds both.
    const low = word ^ 0x02020202
    const slash = word ^ 0x5c5c5c5c
    const found = (((low - 0x21212121) & ~low) | ((slash - 0x01010101) & ~slash)) & 0x80808080
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3)
  }
}
