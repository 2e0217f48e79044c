import { join } from 'node:path'
import { expect, test } from 'vitest'
import { merge } from '../../lib/index.js'
import { connectDuckDb } from '../support/duckdb.js'
import { expectEnginesAgree, OPEN_TABLE } from '../support/engines.js'
import { python } from '../support/python.js'
import { scratch } from '../support/scd2.js'

async function parquetOf(folder, name, query) {
  const connection = await connectDuckDb()
  await connection.run(`COPY (${query}) TO '${join(folder, name)}'`)
  return join(folder, name)
}

const EXTREMES = `FROM (VALUES
  (1, -2147483648, -9223372036854775808, '-inf'::FLOAT, -1.7976931348623157e308, -9999999.99::DECIMAL(9,2),
   '-99999999999999999999999999999999999.999'::DECIMAL(38,3), DATE '0001-01-01', TIME '00:00:00',
   TIMESTAMP '0001-01-01 00:00:00.000001', TIMESTAMPTZ '1969-12-31 23:59:59.999999+00', '', ''::BLOB, false, [1, NULL], {'x': 'a'}),
  (2, 2147483647, 9223372036854775807, 'nan', 5e-324, 1.28,
   '99999999999999999999999999999999999.999', '9999-12-31', '23:59:59.999999',
   '9999-12-31 23:59:59.999999', '2024-05-01 06:30:00+02', repeat('😀', 40) || chr(65279), '\\xFF\\xFE'::BLOB, true, [], {'x': NULL}),
  (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
) t(id, i, l, f, d, small, large, day, clock, wall, instant, text, bytes, flag, list, record)`

test('both engines read back the extremes of every type, and bounds prune none of them', async () => {
  const { folder, table } = scratch()
  const source = await parquetOf(folder, 'source.parquet', EXTREMES)
  await merge(table, source, { key: ['id'], at: '2024-01-01', partitions: 3 })
  expect(await merge(table, source, { at: '2024-01-02' })).toMatchObject([{ actions: { NOACTION: 3 } }])
  const script = `${OPEN_TABLE}
from pyiceberg.expressions import EqualTo
db.read_parquet(sys.argv[2]).to_table('source')
found = {e: differences('FROM source', f'SELECT * EXCLUDE (valid_from, valid_to, is_current) FROM by_{e}') for e in ('duckdb', 'pyiceberg')}
rows = db.sql('SELECT id, i, l, d, small, large, day, wall, text, flag FROM source WHERE id < 3').to_arrow_table().to_pylist()
scans = [(row['id'], name, table.scan(row_filter=EqualTo(name, value))) for row in rows for name, value in row.items()]
found['missed'] = [name for id, name, scan in scans if scan.to_arrow()['id'].to_pylist() != [id]]
found['unpruned'] = [name for id, name, scan in scans if len(list(scan.plan_files())) != 1]
print(json.dumps(found))`
  expect(JSON.parse(await python(script, table, source))).toEqual({
    duckdb: [],
    pyiceberg: [],
    missed: [],
    unpruned: [],
  })
})

test('both engines follow position deletes, late data, joined files, new columns and wider types', async () => {
  const { folder, table } = scratch()
  const config = { key: ['id'], idColumn: 'sk', deletes: 'marker', validity: { type: 'date', openEnd: '9999-12-31' } }
  for (const day of [1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15, 16, 7]) {
    const columns = `i::${day > 9 ? 'BIGINT' : 'INT'} AS id, if(i % 200 = ${day}, 'odd', 'even') AS v${day > 12 ? ', if(i = 5, 1.5, NULL) AS extra' : ''}`
    const source = await parquetOf(
      folder,
      `2024-01-${String(day).padStart(2, '0')}.parquet`,
      `SELECT ${columns} FROM range(3000) t(i) WHERE i <> 1000 + 20 + ${day}`,
    )
    await merge(table, source, { config, partitions: 1 + (day % 3) })
  }
  expect(await expectEnginesAgree(table)).toBeGreaterThan(3400)
  const script = `${OPEN_TABLE}
snapshot = table.current_snapshot()
files = table.inspect.files().to_pylist()
total = lambda field, content: sum(file[field] for file in files if file['content'] == content)
counted = {
    'total-records': total('record_count', 0),
    'total-position-deletes': total('record_count', 1),
    'total-delete-files': total('content', 1),
    'total-files-size': total('file_size_in_bytes', 0) + total('file_size_in_bytes', 1),
}
first = table.scan(snapshot_id=table.snapshots()[0].snapshot_id).to_arrow()
print(json.dumps([counted, {name: int(snapshot.summary[name]) for name in counted}, first.num_rows, first.column_names]))`
  const [counted, summary, firstRows, firstColumns] = JSON.parse(await python(script, table))
  expect(summary).toEqual(counted)
  expect(counted['total-position-deletes']).toBeGreaterThan(0)
  expect([firstRows, firstColumns]).toEqual([
    2999,
    ['sk', 'id', 'v', 'valid_from', 'valid_to', 'is_current', 'is_deleted'],
  ])
})

test('both engines read a table with no rows, at a path with odd characters', async () => {
  const { folder, write } = scratch()
  const table = join(folder, 'a table é (1)')
  await merge(table, write('empty.csv', 'id,v\n'), { key: ['id'], mode: 'changes' })
  expect(await expectEnginesAgree(table)).toBe(0)
  await merge(table, write('2024-01-01.csv', 'id,v\n1,a\n2,b\n3,c\n4,d\n5,e'))
  await merge(table, write('2024-01-02.csv', 'id,v\n1,z'))
  expect(await expectEnginesAgree(table)).toBe(6)
})
