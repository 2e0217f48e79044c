/** The texts of a workbook, inline and shared. */
import { RefusalError } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import { MAX_CELL_BYTES, MAX_SHARED_TEXT_BYTES, mebibytes } from '../limits.js'
import type { Member } from '../zip/archive.js'
import { damagedWorkbook, type Visitor, walk } from './xml.js'

/** Gathers the text of a string from its runs, without its phonetic guide. */
export class RichText implements Visitor {
  private text = ''
  private phonetic = false

  open(name: string): void {
    if (name === 'rPh') this.phonetic = true
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.phonetic = false
    else if (name === 't' && !this.phonetic) this.text += text
    if (this.text.length > MAX_CELL_BYTES) throw new Error(`a cell over the limit of ${mebibytes(MAX_CELL_BYTES)}`)
  }

  take(): string {
    const { text } = this
    this.text = ''
    return unescaped(text)
  }
}

/** Characters that XML cannot hold are written as `_x000D_`. */
export function unescaped(text: string): string {
  return text.includes('_x')
    ? text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    : text
}

/** The texts that cells refer to by number. They are read only as far as they are needed. */
export class SharedStrings {
  private readonly texts: string[] = []
  private readonly steps: AsyncGenerator<void> | undefined

  constructor(
    private readonly file: ReadableFile,
    part: Member | undefined,
  ) {
    if (part && part.size > MAX_SHARED_TEXT_BYTES) {
      const message = `${file.name} has more than the limit of ${mebibytes(MAX_SHARED_TEXT_BYTES)} of shared text. Save the sheet as CSV.`
      throw new RefusalError(message, { code: 'expands-too-far' })
    }
    const rich = new RichText()
    const close = (name: string, text: string) =>
      name === 'si' ? this.texts.push(rich.take()) : rich.close(name, text)
    this.steps = part && walk(file, part, { open: (name) => rich.open(name), close })
  }

  async upTo(index: number): Promise<string[]> {
    while (index >= this.texts.length) {
      if ((await this.steps?.next())?.done !== false)
        throw damagedWorkbook(this.file, `it lacks shared string ${index}`)
    }
    return this.texts
  }

  /** Reads on to the end, where damage to what has been used would show. */
  async verify(): Promise<void> {
    for await (const _ of this.steps ?? []);
  }

  async close(): Promise<void> {
    await this.steps?.return(undefined)
  }
}
