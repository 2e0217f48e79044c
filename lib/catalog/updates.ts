/** The difference between two metadata files, as the REST specification's requirements and updates. */
import type { IcebergSnapshot, TableMetadata } from '../iceberg/metadata.js'

/** That nothing which the updates were worked out from has changed since. */
export function requirementsOf(shown: TableMetadata): object[] {
  const refs = Object.keys({ main: true, ...shown.refs })
  return [
    { type: 'assert-table-uuid', uuid: shown['table-uuid'] },
    { type: 'assert-current-schema-id', 'current-schema-id': shown['current-schema-id'] },
    { type: 'assert-last-assigned-field-id', 'last-assigned-field-id': shown['last-column-id'] },
    ...refs.map((ref) => ({
      type: 'assert-ref-snapshot-id',
      ref,
      'snapshot-id': shown.refs[ref]?.['snapshot-id'] ?? null,
    })),
  ]
}

export function updatesBetween(shown: TableMetadata, view: TableMetadata): object[] {
  return [
    ...(shown.location === view.location ? [] : [{ action: 'set-location', location: view.location }]),
    ...schemaUpdates(shown, view),
    ...onlyIn(view, shown).map((snapshot) => ({ action: 'add-snapshot', snapshot })),
    ...refUpdates(shown, view),
    // Older servers take one snapshot in each update.
    ...onlyIn(shown, view).map(({ 'snapshot-id': id }) => ({ action: 'remove-snapshots', 'snapshot-ids': [id] })),
    ...propertyUpdates(shown, view),
  ]
}

function onlyIn(one: TableMetadata, other: TableMetadata): IcebergSnapshot[] {
  const ids = new Set(other.snapshots.map((snapshot) => snapshot['snapshot-id']))
  return one.snapshots.filter((snapshot) => !ids.has(snapshot['snapshot-id']))
}

function schemaUpdates(shown: TableMetadata, view: TableMetadata): object[] {
  const known = new Set(shown.schemas.map((schema) => schema['schema-id']))
  const added = view.schemas.filter((schema) => !known.has(schema['schema-id']))
  const { 'current-schema-id': id, 'default-sort-order-id': order, 'default-spec-id': spec } = view
  // -1 is the schema last added, whatever id the server gives it.
  const current = { action: 'set-current-schema', 'schema-id': id === added.at(-1)?.['schema-id'] ? -1 : id }
  return [
    ...added.map((schema) => ({ action: 'add-schema', schema, 'last-column-id': view['last-column-id'] })),
    ...(id === shown['current-schema-id'] ? [] : [current]),
    ...(order === shown['default-sort-order-id'] ? [] : [{ action: 'set-default-sort-order', 'sort-order-id': order }]),
    ...(spec === shown['default-spec-id'] ? [] : [{ action: 'set-default-spec', 'spec-id': spec }]),
  ]
}

function refUpdates({ refs: before }: TableMetadata, { refs: after }: TableMetadata): object[] {
  return [
    ...Object.entries(after)
      .filter(([name, ref]) => before[name]?.['snapshot-id'] !== ref['snapshot-id'])
      .map(([name, ref]) => ({ action: 'set-snapshot-ref', 'ref-name': name, ...ref })),
    ...Object.keys(before)
      .filter((name) => !Object.hasOwn(after, name))
      .map((name) => ({ action: 'remove-snapshot-ref', 'ref-name': name })),
  ]
}

function propertyUpdates({ properties: before }: TableMetadata, { properties: after }: TableMetadata): object[] {
  const changed = Object.entries(after).filter(([name, value]) => before[name] !== value)
  const removals = Object.keys(before).filter((name) => !Object.hasOwn(after, name))
  return [
    ...(changed.length > 0 ? [{ action: 'set-properties', updates: Object.fromEntries(changed) }] : []),
    ...(removals.length > 0 ? [{ action: 'remove-properties', removals }] : []),
  ]
}
