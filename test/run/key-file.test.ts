import { expect, test } from 'vitest'
import { readKeyFile } from '../../lib/run/key-file.js'
import { zipOf } from '../formats/zip/handmade.js'
import { tableOf } from '../support/tables.js'

test('an archive gives the keys of all its files', async () => {
  const { table, write } = await tableOf({ key: ['id'] }, { '2024-01-01': 'id,v\n1,a' })
  const keys = await readKeyFile(table, write('keys.zip', zipOf({ 'a.csv': 'id\n1\n2\n', 'b.csv': 'id\n3\n4\n' })))
  expect(keys.map(({ id }) => id)).toEqual(['1', '2', '3', '4'])
})
