/** Streams the XML parts of a workbook. A document type is refused, so no entity is ever defined or expanded. */
import saxes from 'saxes'
import { messageOf, RefusalError, Scd2Error } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import { MAX_DEPTH, MAX_ROW_BYTES, mebibytes } from '../limits.js'
import { markedEncoding, UTF_8 } from '../text/encoding.js'
import type { Member } from '../zip/archive.js'
import { memberBlocks } from '../zip/member.js'

export type Attributes = Record<string, string | undefined>

/** Names come without their prefixes. */
export interface Visitor {
  open(name: string, attributes: Attributes, parent: string | undefined): void
  /** `text` is what followed the element's last tag. */
  close?(name: string, text: string): void
}

const STEP_BYTES = 2 ** 16

/** Pauses after each stretch of the part, so that the caller can take what its visitor gathered, or stop. */
export async function* walk(file: ReadableFile, part: Member, visitor: Visitor): AsyncGenerator<void> {
  const parser = new saxes.SaxesParser({ position: false })
  const path: string[] = []
  let [text, sinceTag] = ['', 0]
  const addText = (more: string) => {
    text += more
  }
  parser.on('doctype', () => parser.fail('a document type, which no spreadsheet writes'))
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.on('opentag', (tag) => {
    const name = tag.name.slice(tag.name.indexOf(':') + 1)
    visitor.open(name, tag.attributes as Attributes, path.at(-1))
    if (path.push(name) > MAX_DEPTH) parser.fail(`elements nested more than ${MAX_DEPTH} deep`)
    text = ''
    sinceTag = 0
  })
  parser.on('closetag', () => {
    const name = path.pop() as string
    visitor.close?.(name, text)
  })
  const parse = (step: () => void) => {
    try {
      step()
    } catch (cause) {
      throw cause instanceof Scd2Error ? cause : damagedWorkbook(file, `${part.name}: ${messageOf(cause)}`, cause)
    }
  }
  let decoder: InstanceType<typeof TextDecoder> | undefined
  for await (const block of memberBlocks(file, part)) {
    for (let at = 0; at < block.length; at += STEP_BYTES) {
      parse(() => {
        decoder ??= new TextDecoder(markedEncoding(block) ?? UTF_8, { fatal: true })
        sinceTag += STEP_BYTES
        if (sinceTag > MAX_ROW_BYTES) parser.fail(`an element of more than ${mebibytes(MAX_ROW_BYTES)}`)
        parser.write(decoder.decode(block.subarray(at, at + STEP_BYTES), { stream: true }))
      })
      yield
    }
  }
  parse(() => parser.close())
}

export async function walkAll(file: ReadableFile, part: Member, visitor: Visitor): Promise<void> {
  for await (const _ of walk(file, part, visitor));
}

export function damagedWorkbook({ name }: ReadableFile, why: string, cause?: unknown): RefusalError {
  const message = `${name} is a damaged workbook (${why.replace(/\.$/, '').slice(0, 200)}). Export it again.`
  return new RefusalError(message, { cause, code: 'damaged-file' })
}
