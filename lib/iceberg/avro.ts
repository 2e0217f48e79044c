/** Avro container files. avsc encodes the records, but its own containers cannot carry Iceberg's header fields. */
import { createHash } from 'node:crypto'
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import type { Schema, Type } from 'avsc'
import avro from 'avsc/lib/types.js'
import { bufferOf } from '../columns/column.js'

const MAGIC = Buffer.from('Obj\x01', 'latin1')
const SYNC_BYTES = 16
const long = avro.Type.forSchema('long')
const bytes = avro.Type.forSchema('bytes')
const header = avro.Type.forSchema({ type: 'map', values: 'string' })

export interface AvroFormat<T> {
  write(records: readonly T[], metadata: Record<string, string>): Uint8Array
  /** Reads a file that `write` made. */
  read(file: Uint8Array): T[]
}

export function avroFormat<T>(schema: object): AvroFormat<T> {
  const type = avro.Type.forSchema(schema as Schema)
  return {
    write(records, metadata) {
      // The schema goes in as it was given, since the parsed type has lost the field ids.
      const head = header.toBuffer({ ...metadata, 'avro.schema': JSON.stringify(schema), 'avro.codec': 'deflate' })
      const body = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))))
      const block = Buffer.concat(records.length > 0 ? [long.toBuffer(records.length), bytes.toBuffer(body)] : [])
      return fileOf(head, block)
    },
    read(file) {
      const input = bufferOf(file)
      const headEnd = decode(header, input, MAGIC.length).offset
      const block = input.subarray(headEnd + SYNC_BYTES, -SYNC_BYTES)
      if (!fileOf(input.subarray(MAGIC.length, headEnd), block).equals(input)) {
        throw new Error('it does not match its checksum')
      }
      if (block.length === 0) return []
      const count = decode(long, block, 0)
      const body = inflateRawSync(decode(bytes, block, count.offset).value)
      let at = 0
      return Array.from({ length: count.value }, () => {
        const record = decode(type, body, at)
        at = record.offset
        return record.value
      })
    },
  }
}

/** Avro's deflate has no checksum, and its sync marker may be any 16 bytes, so here the marker is one. */
function fileOf(head: Buffer, block: Buffer): Buffer {
  const sync = createHash('sha256').update(head).update(block).digest().subarray(0, SYNC_BYTES)
  return Buffer.concat([MAGIC, head, sync, ...(block.length > 0 ? [block, sync] : [])])
}

function decode(type: Type, input: Buffer, at: number) {
  const decoded = type.decode(input, at)
  if (decoded.offset < 0) throw new Error('it is cut short')
  return decoded
}
