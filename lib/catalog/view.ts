/**
 * The metadata that a catalog is given: the table's schemas and snapshots, laid over what the entry already holds.
 * Three things keep other engines' upkeep from the table. Its `location` is a folder that holds nothing of the table,
 * so an orphan cleanup finds nothing there. Each snapshot has a tag, so no expiry frees a file. And `gc.enabled` is
 * false, so a purge leaves the data.
 */
import { type IcebergSnapshot, keepSnapshots, schemaById, type TableMetadata } from '../iceberg/metadata.js'
import { commitOf, isOwnSnapshot } from '../table/commits.js'
import { VERSION_SHOWN, versionShown } from '../table/copies.js'
import { erasedThrough } from '../table/expiry.js'
import { Property, type Table } from '../table/open.js'
import { withCommentedSchema, withoutStaleOrder } from './schemas.js'

type Refs = TableMetadata['refs']

/** The names of the table's own tags and branches, which leave the entry when they leave the table. */
const TABLE_REFS = 'scd2.refs'

const VERSION_TAG = /^scd2-v\d+$/

/** `reset` also undoes what other engines have committed on top of the current snapshot. */
export function viewOf(table: Table, location: string, shown = blank(table.metadata), reset = false): TableMetadata {
  const { metadata, snapshot } = table
  const id = snapshot['snapshot-id']
  const grown = withNewSnapshots(shown, table)
  const isLevel = !reset && shown.properties[Property.snapshot] === String(id) && 'main' in shown.refs
  const view = isLevel ? grown : withMain(grown, id)

  const { main: _, ...ofTable } = refsTo(view, metadata.refs)
  const refs = { ...theirRefs(shown, erasedThrough(metadata)), ...ofTable, main: view.refs.main }
  const listed = new Set(metadata.snapshots.map((own) => own['snapshot-id']))
  const needed = new Set(Object.values(refs).flatMap((ref) => ancestryOf(view, ref['snapshot-id'])))
  const kept = keepSnapshots({ ...view, refs }, (other) => listed.has(other['snapshot-id']) || needed.has(other))
  return {
    ...withoutStaleOrder(withCommentedSchema(kept, schemaById(metadata, metadata['current-schema-id']), shown)),
    location,
    refs: { ...refs, ...versionTags(kept) },
    properties: propertiesOf(table, shown, Object.keys(ofTable)),
    // A purge removes the files that this names.
    'metadata-log': [],
    statistics: kept.statistics?.filter((file) => has(kept, file['snapshot-id'])),
    'partition-statistics': kept['partition-statistics']?.filter((file) => has(kept, file['snapshot-id'])),
  }
}

/** Metadata with the same schemas, and no snapshot. */
export function blank(metadata: TableMetadata): TableMetadata {
  const none = { refs: {}, snapshots: [], 'snapshot-log': [], statistics: undefined, 'current-snapshot-id': undefined }
  return { ...metadata, ...none, properties: {}, 'last-sequence-number': 0, 'last-updated-ms': 0 }
}

function has({ snapshots }: TableMetadata, id: number): boolean {
  return snapshots.some((snapshot) => snapshot['snapshot-id'] === id)
}

/** Other engines' commits take sequence numbers and times too, and a server refuses either going back. */
function withNewSnapshots(shown: TableMetadata, { metadata, snapshot: current }: Table): TableMetadata {
  const since = versionShown(shown)
  const inLog = new Set(metadata['snapshot-log'].map((entry) => entry['snapshot-id']))
  let view = shown
  for (const own of metadata.snapshots) {
    const id = own['snapshot-id']
    if (has(shown, id) || (own !== current && commitOf(own).version <= since)) continue
    view = withCommentedSchema(view, schemaById(metadata, own['schema-id']), shown)
    const sequence = Math.max(own['sequence-number'], view['last-sequence-number'] + 1)
    const time = Math.max(own['timestamp-ms'], view['last-updated-ms'] + 1)
    const added = { ...own, 'schema-id': view['current-schema-id'], 'sequence-number': sequence, 'timestamp-ms': time }
    view = {
      ...view,
      'last-sequence-number': sequence,
      'last-updated-ms': time,
      snapshots: [...view.snapshots, added],
    }
    if (inLog.has(id)) view = withMain(view, id)
  }
  return view
}

function withMain(view: TableMetadata, id: number): TableMetadata {
  if (view['current-snapshot-id'] === id) return view
  return {
    ...view,
    'current-snapshot-id': id,
    refs: { ...view.refs, main: { ...view.refs.main, 'snapshot-id': id, type: 'branch' } },
    'snapshot-log': [...view['snapshot-log'], { 'snapshot-id': id, 'timestamp-ms': view['last-updated-ms'] }],
  }
}

function refsTo(view: TableMetadata, refs: Refs): Refs {
  return Object.fromEntries(Object.entries(refs).filter(([, ref]) => has(view, ref['snapshot-id'])))
}

/** The tags and branches that were made through the catalog, except those that could show erased rows. */
export function theirRefs(shown: TableMetadata, erased = 0): Refs {
  const ofTable: string[] = JSON.parse(shown.properties[TABLE_REFS] ?? '[]')
  const refs = Object.entries(shown.refs).filter(([name, ref]) => {
    if (VERSION_TAG.test(name) || ofTable.includes(name)) return false
    const origin = ancestryOf(shown, ref['snapshot-id']).find(isOwnSnapshot)
    return erased === 0 || (origin !== undefined && commitOf(origin).version > erased)
  })
  return Object.fromEntries(refs)
}

/** A snapshot and its ancestors, back to the one by scd2 whose files they build on. */
export function ancestryOf({ snapshots }: TableMetadata, id: number | undefined): IcebergSnapshot[] {
  const line: IcebergSnapshot[] = []
  let next = snapshots.find((snapshot) => snapshot['snapshot-id'] === id)
  while (next && !line.includes(next)) {
    line.push(next)
    if (isOwnSnapshot(next)) break
    const { 'parent-snapshot-id': parent, 'sequence-number': sequence } = next
    // If the parent has expired, it was built on the newest that scd2 had published by then.
    const earlier = snapshots.filter((other) => isOwnSnapshot(other) && other['sequence-number'] < sequence)
    next =
      snapshots.find((snapshot) => snapshot['snapshot-id'] === parent) ??
      earlier.sort((a, b) => b['sequence-number'] - a['sequence-number'])[0]
  }
  return line
}

function versionTags({ snapshots }: TableMetadata): Refs {
  // Without an age of its own, a tag would expire at the age that a table property gives.
  const forever = { type: 'tag', 'max-ref-age-ms': Number.MAX_SAFE_INTEGER }
  return Object.fromEntries(
    snapshots
      .filter(isOwnSnapshot)
      .map((own) => [`scd2-v${commitOf(own).version}`, { 'snapshot-id': own['snapshot-id'], ...forever }]),
  )
}

function propertiesOf({ metadata, version }: Table, shown: TableMetadata, refs: string[]): Record<string, string> {
  const without = (pattern: RegExp, { properties }: TableMetadata) =>
    Object.fromEntries(Object.entries(properties).filter(([name]) => !pattern.test(name)))
  return {
    // Paths to write to would lead other engines into the table's own folders.
    ...without(/^scd2\.|^write\..*\.path$/, metadata),
    'gc.enabled': 'false',
    ...without(/^scd2\./, shown),
    [VERSION_SHOWN]: String(version),
    [Property.snapshot]: metadata.properties[Property.snapshot],
    ...(refs.length > 0 && { [TABLE_REFS]: JSON.stringify(refs) }),
  }
}
