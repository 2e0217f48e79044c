/** Each producer's files, with the columns that its documentation gives, through `scd2 init` and one merge. */
import { expect, it } from 'vitest'
import { folderOf, initAndMerge } from '../propose/support.js'
import { inProcess, scratch } from '../support/scd2.js'

const lines = (...rows) => rows.map((row) => JSON.stringify(row)).join('\n')
const day = (n) => Date.UTC(2024, 4, n)
const event = (table, op, n, row) => ({
  before: op === 'd' ? row : null,
  after: op === 'd' ? null : row,
  source: { connector: 'postgresql', ts_ms: day(n), lsn: n, table },
  op,
})
const flat = (__op, n, __source_pos, row) => ({
  ...row,
  __op,
  __table: 't',
  __source_ts_ms: day(n),
  __source_file: 'bin.000001',
  __source_pos,
})

/** In each, keys 1 and 2 come on the 1st. On the 2nd, 1 changes and 2 goes. */
const FEEDS = {
  'AWS DMS': {
    'LOAD00000001.csv': 'at,id,v\n2024-05-01 00:00:00.000000,1,a\n2024-05-01 00:00:00.000000,2,x',
    '20240502-100000000.csv':
      'Op,at,id,v,BI_v\nU,2024-05-02 00:00:00.000000,1,z,a\nU,2024-05-02 00:00:00.000000,1,b,z\nD,2024-05-02 00:00:00.000000,2,,',
  },
  "Delta Lake's": [
    'id,v,_change_type,_commit_version,_commit_timestamp\n1,a,insert,1,2024-05-01\n2,x,insert,1,2024-05-01',
    'id,v,_change_type,_commit_version,_commit_timestamp\n1,b,insert,2,2024-05-02\n1,a,delete,2,2024-05-02\n2,x,delete,2,2024-05-02',
  ],
  Snowflake: [
    'id,v,METADATA$ACTION,METADATA$ISUPDATE,METADATA$ROW_ID\n1,a,INSERT,false,f1\n2,x,INSERT,false,f2',
    'id,v,METADATA$ACTION,METADATA$ISUPDATE,METADATA$ROW_ID\n1,b,INSERT,true,f1\n1,a,DELETE,true,f1\n2,x,DELETE,false,f2',
  ],
  'SQL Server': [
    '__$start_lsn,__$end_lsn,__$seqval,__$operation,__$update_mask,id,v\n0x09,,0x07,2,0x03,1,a\n0x09,,0x08,2,0x03,2,x',
    '__$start_lsn,__$end_lsn,__$seqval,__$operation,__$update_mask,id,v\n0x0100,,0xFF,4,0x02,1,b\n0x0100,,0xFF,3,0x02,1,z\n' +
      '0x9A,,0x99,3,0x02,1,a\n0x9A,,0x99,4,0x02,1,z\n0x9B,,0x9B,1,0x03,2,x',
  ],
  Airbyte: {
    'part.jsonl': lines(
      ...[
        [1, 'a', 1],
        [2, 'x', 1],
        [1, 'b', 2],
        [2, null, 2, '2024-05-02T00:00:00Z'],
      ].map(([id, v, n, deleted = null], lsn) => ({
        _airbyte_raw_id: `r${lsn}`,
        _airbyte_extracted_at: day(9),
        _airbyte_meta: { changes: [] },
        id,
        v,
        _ab_cdc_lsn: lsn,
        _ab_cdc_updated_at: `2024-05-0${n}T00:00:00Z`,
        _ab_cdc_deleted_at: deleted,
      })),
    ),
  },
  'Airbyte.': [
    `_airbyte_raw_id,_airbyte_extracted_at,id,v\nr1,${day(1)},1,a\nr2,${day(1)},2,x\nr3,${day(1)},3,y`,
    `_airbyte_raw_id,_airbyte_extracted_at,id,v\nr4,${day(2)},1,b\nr5,${day(2)},3,y`,
  ],
  Fivetran: [
    'id,v,_fivetran_deleted,_fivetran_synced\n1,a,false,2024-05-01\n2,x,false,2024-05-01',
    'id,v,_fivetran_deleted,_fivetran_synced\n1,b,false,2024-05-02\n2,x,true,2024-05-02',
  ],
  'Debezium, flattened': {
    'partition=0/t+0+0000000000.json': lines(
      flat('c', 1, 4, { id: 1, v: 'a' }),
      flat('c', 1, 5, { id: 2, v: 'x' }),
      flat('u', 2, 100, { id: 1, v: 'b' }),
      flat('u', 2, 99, { id: 1, v: 'z' }),
      flat('u', 3, 101, { id: 1, v: '__debezium_unavailable_value' }),
      flat('d', 2, 102, { id: 2, v: null }),
    ),
  },
  Debezium: {
    'partition=0/t+0+0000000000.json': lines(
      event('t', 'c', 1, { id: 1, v: 'a' }),
      event('t', 'c', 1, { id: 2, v: 'x' }),
      event('other', 'c', 1, { sku: 'k', id: 'text' }),
      event('t', 'u', 2, { id: 1, v: 'b' }),
      event('t', 'd', 2, { id: 2 }),
      event('other', 't', 3, null),
    ),
  },
}

const HISTORY = ['id,v', '1,a,01,02', '1,b,02,', '2,x,01,02']

it.each(Object.entries(FEEDS))('reads what %s wrote, with no key given', async (producer, files) => {
  const { yaml, history, doubts } = await initAndMerge(files)
  expect(history.slice(0, 4)).toEqual(HISTORY)
  expect(yaml.split('\n')[0]).toContain(producer)
  expect(doubts.some((doubt) => doubt.includes('no time column'))).toBe(/Snowflake|SQL Server/.test(producer))
})

it.each(Object.entries(FEEDS))('names %s to a merge that has only a key', async (producer, files) => {
  const { stderr } = await inProcess(['merge', scratch().table, folderOf(files), '--key', 'id'])
  expect(stderr).toContain(producer.replace('.', ''))
  expect(stderr).toContain('scd2 init')
})

it.each([
  ['op', 'I', 'U', 'D'],
  ['change_type', 'created', 'updated', 'deleted'],
  ['METADATA$ACTION', 'INSERT', 'INSERT', 'DELETE'],
])("takes a feed with %s and only the row's own time for extracts", async (column, insert, update, remove) => {
  const { config, doubts, history } = await initAndMerge([
    `${column},id,v,updated_at\n${insert},1,a,2024-05-01\n${insert},2,x,2024-05-01`,
    `${column},id,v,updated_at\n${update},1,b,2024-05-02\n${remove},2,x,2024-05-01`,
  ])
  expect([config.mode, history, doubts]).toEqual(['extract', HISTORY, [expect.stringContaining('own "updated_at"')]])
})

it('finds a key of two columns in a feed', async () => {
  const { config } = await initAndMerge([
    'op,ts,order_id,line_no,v\nI,2024-05-01,1,1,a\nI,2024-05-01,1,2,b\nI,2024-05-01,2,1,c',
  ])
  expect(config.key).toEqual(['order_id', 'line_no'])
})
