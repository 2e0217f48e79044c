/** Against moto's Glue, which LocalStack's free edition lacks. */

import { randomUUID } from 'node:crypto'
import { Glue } from '@aws-sdk/client-glue'
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { pathsIn } from '../support/files.js'
import { outputOf } from '../support/scd2.js'
import { skipLoudly } from '../support/skip.js'
import { sample } from './support/events.js'
import { describeOnLocalStack } from './support/localstack.js'
import { guard, rehearse } from './support/rehearsal.js'
import { startServer } from './support/server.js'
import { customers, rowsByPyIceberg } from './support/tables.js'

describeOnLocalStack('registration in Glue', () => {
  let moto: Awaited<ReturnType<typeof startServer>> | undefined
  let glue: Glue

  beforeAll(async () => {
    moto = await startServer('moto').catch((error) => skipLoudly('the tests of Glue', error, 'Install Python 3.13.'))
    if (!moto) return
    process.env.AWS_ENDPOINT_URL_GLUE = moto.endpoint
    glue = new Glue({})
  }, 600_000)
  beforeEach(({ skip }) => skip(!moto))
  afterAll(() => moto?.stop())

  const newName = () => ({ database: `db_${randomUUID().slice(0, 8)}`, table: 'customers' })
  const entryOf = async (name) => (await glue.getTable({ DatabaseName: name.database, Name: name.table })).Table
  const pointerOf = async (name) => (await entryOf(name)).Parameters.metadata_location

  it('makes the database and the entry, and follows each commit and new column', async () => {
    const name = newName()
    const { land, execute, table } = await rehearse({ glue: name, config: { key: ['id'], types: { id: 'long' } } })
    await execute(await land('c_2024-05-01.csv', 'id,City\n1,Oslo\n'))
    const first = await pointerOf(name)
    expect(first).toMatch(/\/table\/_scd2\/catalog\/glue-[\da-f-]+\/metadata\/00001-[\da-f-]{36}\.metadata\.json$/)

    await execute(await land('c_2024-05-02.csv', 'id,City,tier\n1,Lima,gold\n'))
    const entry = await entryOf(name)
    expect(entry).toMatchObject({
      TableType: 'EXTERNAL_TABLE',
      Parameters: { table_type: 'ICEBERG', previous_metadata_location: first },
      StorageDescriptor: { Location: first.split('/metadata/')[0] },
    })
    expect(Object.fromEntries(entry.StorageDescriptor.Columns.map(({ Name, Type }) => [Name, Type]))).toEqual({
      id: 'bigint',
      city: 'string',
      tier: 'string',
      valid_from: 'timestamp',
      valid_to: 'timestamp',
      is_current: 'boolean',
    })
    expect(await rowsByPyIceberg(entry.Parameters.metadata_location, 'City')).toEqual([['Lima'], ['Oslo']])

    // The table holds the setting, so the command publishes too.
    await outputOf(['rewind', table, '--to-version', '1'])
    expect(await rowsByPyIceberg(await pointerOf(name), 'City')).toEqual([['Oslo']])
  })

  it('goes on with a backlog while it cannot publish, and catches up in an execution that has nothing to merge', async () => {
    const name = newName()
    const { land, execute, table } = await rehearse({ glue: name })
    guard.alsoDeny = ({ action, resource }) => action === 's3:PutObject' && resource.includes('_scd2/catalog/')
    for (const day of [1, 2]) await land(`c_2024-05-0${day}.csv`, customers(3, day))
    expect(await execute(sample('scheduled'))).toMatchObject({ cause: expect.stringContaining('was not published') })
    expect(await pathsIn(openStorage(table), 'metadata/v2')).toHaveLength(1)
    guard.alsoDeny = () => false
    expect(await execute(sample('scheduled'))).toMatchObject({ committed: false })
    expect(await pointerOf(name)).toContain('/00002-')
  })

  it('makes an entry of the first release safe', async () => {
    const name = newName()
    const { land, execute, table } = await rehearse({ glue: name })
    await execute(await land('c_2024-05-01.csv', customers(3)))
    const files = openStorage(table)
    const old = `_scd2/glue/00001-${randomUUID()}.metadata.json`
    await files.remove(await pathsIn(files, '_scd2/catalog/'))
    await files.write(old, await files.read('metadata/v1.metadata.json'))
    const Parameters = { table_type: 'ICEBERG', metadata_location: `${table}/${old}` }
    const TableInput = { Name: name.table, Parameters, StorageDescriptor: { Location: table } }
    await glue.updateTable({ DatabaseName: name.database, TableInput })

    expect(await execute(sample('scheduled'))).toMatchObject({ committed: false })
    expect((await entryOf(name)).StorageDescriptor.Location).toContain(`${table}/_scd2/catalog/`)
    expect(await rowsByPyIceberg(await pointerOf(name), 'id')).toHaveLength(3)
  })

  it('says so, and changes nothing, when the entry points at a file that is not ours', async () => {
    const name = newName()
    const { land, execute, table } = await rehearse({ glue: name })
    await execute(await land('c_2024-05-01.csv', customers(3, 1)))
    const theirs = `${table}/metadata/00002-${randomUUID()}.metadata.json`
    const TableInput = { Name: name.table, Parameters: { table_type: 'ICEBERG', metadata_location: theirs } }
    await glue.updateTable({ DatabaseName: name.database, TableInput })
    expect(await execute(sample('scheduled'))).toEqual({ error: 'UsageError', cause: expect.stringContaining(theirs) })
    expect(await pointerOf(name)).toBe(theirs)
  })
})
