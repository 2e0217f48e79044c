/** Avro container files. avsc encodes the records, but its own containers cannot carry Iceberg's header fields. */
import { randomBytes } from 'node:crypto'
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import avro from 'avsc'
import { bufferOf } from '../columns/column.js'

const MAGIC = Buffer.from('Obj\x01', 'latin1')
const SYNC_BYTES = 16
const long = avro.Type.forSchema('long')
const bytes = avro.Type.forSchema('bytes')
const header = avro.Type.forSchema({ type: 'map', values: 'string' })

export interface AvroFormat<T> {
  write(records: readonly T[], metadata: Record<string, string>): Uint8Array
  /** Reads a file that was written with this same schema. */
  read(file: Uint8Array): T[]
}

export function avroFormat<T>(schema: object): AvroFormat<T> {
  const type = avro.Type.forSchema(schema as avro.Schema)
  return {
    write(records, metadata) {
      const sync = randomBytes(SYNC_BYTES)
      // The schema goes in as it was given, since the parsed type has lost the field ids.
      const fields = { ...metadata, 'avro.schema': JSON.stringify(schema), 'avro.codec': 'deflate' }
      const body = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))))
      const block = records.length > 0 ? [long.toBuffer(records.length), bytes.toBuffer(body), sync] : []
      return Buffer.concat([MAGIC, header.toBuffer(fields), sync, ...block])
    },
    read(file) {
      const input = bufferOf(file)
      if (!input.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error('it is not an Avro file')
      const records: T[] = []
      let at = decode(header, input, MAGIC.length).offset + SYNC_BYTES
      while (at < input.length) {
        const count = decode(long, input, at)
        const block = decode(bytes, input, count.offset)
        const body = inflateRawSync(block.value)
        for (let index = 0, inner = 0; index < count.value; index++) {
          const record = decode(type, body, inner)
          records.push(record.value)
          inner = record.offset
        }
        at = block.offset + SYNC_BYTES
      }
      if (at > input.length) throw new Error('it is cut short')
      return records
    },
  }
}

function decode(type: avro.Type, input: Buffer, at: number) {
  const decoded = type.decode(input, at)
  if (decoded.offset < 0) throw new Error('it is cut short')
  return decoded
}
