import { Byte } from '../../values/bytes.js'
import type { JsonCursor } from '../json/cursor.js'
import type { ConnectSchema } from './schema.js'

/** The schema of an event, and its text. */
export interface EventSchema {
  written: Buffer
  schema: ConnectSchema
}

/** More tables than this seldom take turns in one file. */
const REMEMBERED = 256

/** A schema is most of an event's text, and is nearly always one that has been seen. Then its bytes are only compared. */
export class Schemas {
  /** The one last used comes first. */
  private readonly known: EventSchema[] = []

  read(cursor: JsonCursor): EventSchema {
    const { text, at } = cursor
    const isNext = ({ written }: EventSchema) =>
      text[at + written.length - 1] === Byte.CloseObject && written.compare(text, at, at + written.length) === 0
    const index = this.known.findIndex(isNext)
    if (index !== 0) this.known.unshift(index < 0 ? parse(cursor) : this.known.splice(index, 1)[0])
    if (this.known.length > REMEMBERED) this.known.pop()
    cursor.at = at + this.known[0].written.length
    return this.known[0]
  }
}

function parse(cursor: JsonCursor): EventSchema {
  const start = cursor.at
  cursor.passValue()
  return {
    written: Buffer.from(cursor.text.subarray(start, cursor.at)),
    schema: cursor.parseFrom(start) as ConnectSchema,
  }
}
