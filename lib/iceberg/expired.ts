/** An expired version keeps its file, so that no slow writer can take its number. */
import { STRING } from '../columns/types.js'
import { emptyMetadata, type TableMetadata, withSchema, withSnapshot } from './metadata.js'

const MARK = 'scd2.expired'

/** No place at all, so that a cleaner which follows it finds nothing, and a reader's error says what happened. */
const NOWHERE = 'file:///this-version-has-expired'

/**
 * What that file then holds. Some engines parse every metadata file, so it is valid. It has a snapshot that cannot be
 * read, since with none it would pass for an empty table.
 */
export function expiredStub(uuid: string): Buffer {
  const empty = { ...emptyMetadata(NOWHERE), 'table-uuid': uuid, properties: { [MARK]: 'true' } }
  const stub = withSnapshot(withSchema(empty, [{ id: 1, name: 'expired', type: STRING }]), {
    'snapshot-id': 1,
    'sequence-number': 1,
    'timestamp-ms': 1,
    'manifest-list': `${NOWHERE}/snapshot.avro`,
    'schema-id': 0,
    summary: { operation: 'append' },
  })
  return Buffer.from(JSON.stringify(stub))
}

/** Every stub has this size, and every table version is larger, so a listing tells them apart. */
export const STUB_BYTES = expiredStub(emptyMetadata(NOWHERE)['table-uuid']).length

/** Format 1 wrote only `{"expired":true}`. */
export function isStub(metadata: TableMetadata): boolean {
  return 'expired' in metadata || MARK in metadata.properties
}
