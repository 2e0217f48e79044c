import { expect, it } from 'vitest'
import { glueEntry } from '../../lib/catalog/glue-entry.js'
import { parseType } from '../../lib/columns/types.js'

const field = (name: string, type) => ({ id: 1, name, type: typeof type === 'string' ? parseType(type) : type })
const pointer = (...fields) => ({ name: 't', location: 's3://b/t', metadataLocation: 's3://b/t/new', fields })

// The names that PyIceberg's Glue catalog gives.
it.each([
  ['long', 'bigint'],
  ['time', 'string'],
  ['uuid', 'string'],
  ['timestamptz', 'timestamp'],
  ['decimal(38,2)', 'decimal(38,2)'],
  [{ kind: 'list', element: field('element', 'long') }, 'array<bigint>'],
  [{ kind: 'map', key: field('key', 'string'), value: field('value', 'binary') }, 'map<string,binary>'],
  [{ kind: 'struct', fields: [field('a', 'int'), field('b', 'date')] }, 'struct<a:int,b:date>'],
])('names %j as Hive does', (type, hive) => {
  expect(glueEntry(pointer(field('c', type))).StorageDescriptor.Columns).toMatchObject([{ Type: hive }])
})

it('keeps what people have added to the entry', () => {
  const previous = {
    Name: 't',
    Description: 'Customers',
    Parameters: { metadata_location: 's3://b/t/old', team: 'sales' },
    StorageDescriptor: { Columns: [{ Name: 'city', Comment: 'Of the head office' }] },
  }
  expect(glueEntry(pointer(field('City', 'string')), previous)).toMatchObject({
    Description: 'Customers',
    Parameters: { metadata_location: 's3://b/t/new', previous_metadata_location: 's3://b/t/old', team: 'sales' },
    StorageDescriptor: { Columns: [{ Name: 'city', Comment: 'Of the head office' }] },
  })
})

it('leaves out the names that Glue would refuse', () => {
  const fields = ['two\nlines', 'x'.repeat(256), 'a b'].map((name) => field(name, 'string'))
  expect(glueEntry(pointer(...fields)).StorageDescriptor.Columns).toMatchObject([{ Name: 'a b' }])
})
