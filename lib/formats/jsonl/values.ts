/** Finds JSON values in bytes. `JSON.parse` would round large numbers, and make an object of every row. */
import { Byte } from '../../values/bytes.js'
import { MAX_DEPTH } from '../limits.js'

const WORDS = ['true', 'false', 'null', 'NaN', 'Infinity', '-Infinity'].map((word) => Buffer.from(word))

/** Why a line cannot be read. Not an `Error`, whose stack would make a file of bad lines slow to refuse. */
export class BadLine {
  constructor(readonly message: string) {}
}

/** Moves through one line of a text that ends with a line end, and rewrites values where they lie. */
export class JsonCursor {
  text: Buffer = Buffer.alloc(0)
  at = 0
  /** The string last passed had escapes in it. */
  escaped = false
  /** While a nested value is being compacted, where its next byte goes. */
  private to = 0

  /** The next byte that is not a space. */
  peek(): number {
    while (this.text[this.at] === Byte.Space || this.text[this.at] === Byte.Tab) this.at++
    return this.text[this.at]
  }

  accept(byte: number): boolean {
    if (this.peek() !== byte) return false
    this.at++
    return true
  }

  expect(byte: number): void {
    if (!this.accept(byte)) throw this.unexpected()
  }

  unexpected(): BadLine {
    const rest = this.text.toString('utf8', this.at, this.at + 20).split(/[\r\n]/)[0]
    if (rest === '') return new BadLine('The line ends in the middle of its JSON. The file may be cut off')
    return new BadLine(`The line is not valid JSON at ${JSON.stringify(rest)}. Each line must be one whole object`)
  }

  /** Passes a string with its quotes. */
  passString(): void {
    this.expect(Byte.Quote)
    const { text } = this
    let { at } = this
    this.escaped = false
    for (; text[at] !== Byte.Quote && text[at] >= Byte.Space; at++) {
      if (text[at] !== Byte.Backslash) continue
      this.escaped = true
      if (text[at + 1] >= Byte.Space) at++
    }
    this.at = at
    if (text[at] !== Byte.Quote) throw this.unexpected()
    this.at++
  }

  /** The text of the string that was just passed, which began at `start`. */
  stringFrom(start: number): string {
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
      const word = WORDS.find((word) => word[0] === text[at] && word.every((byte, index) => text[at + index] === byte))
      if (!word) throw this.unexpected()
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
    if (!isDigit(this.text[this.at])) throw this.unexpected()
    while (isDigit(this.text[this.at])) this.at++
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
    if (depth > MAX_DEPTH) throw new BadLine(`A value is nested deeper than the limit of ${MAX_DEPTH} levels`)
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
