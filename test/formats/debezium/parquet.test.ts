import { join } from 'node:path'
import { expect, it } from 'vitest'
import { merge } from '../../../lib/index.js'
import { python } from '../../support/python.js'
import { scratch } from '../../support/scd2.js'
import { expectTruth, filesOf } from './truth.js'

/** Writes events as a sink does by way of Avro: literal types but for decimals, and Debezium's names in the footer. */
const SINK = `
import base64, decimal, json, sys, pyarrow as pa, pyarrow.parquet as pq
ARROW = dict(int32=pa.int32(), int64=pa.int64(), string=pa.string(), boolean=pa.bool_(), bytes=pa.binary())
is_decimal = lambda s: s.get('name', '').endswith('Decimal')
def arrow(s):
    if is_decimal(s): return pa.decimal128(12, 2)
    if s['type'] == 'struct': return pa.struct([(f['field'], arrow(f)) for f in s['fields']])
    return pa.list_(arrow(s['items'])) if s['type'] == 'array' else ARROW[s['type']]
def value(s, v):
    if v is None or s['type'] not in ('struct', 'bytes'): return v
    if s['type'] == 'struct': return {f['field']: value(f, v.get(f['field'])) for f in s['fields']}
    v = base64.b64decode(v)
    return decimal.Decimal(int.from_bytes(v, 'big', signed=True)).scaleb(-2) if is_decimal(s) else v
def avro(s):
    if s.get('field') == 'after': return 'Value'
    t = {'type': dict(int32='int', int64='long', struct='record').get(s['type'], s['type'])}
    if 'name' in s: t['connect.name'] = s['name']
    if 'parameters' in s: t['connect.parameters'] = s['parameters']
    if 'items' in s: t['items'] = ['null', avro(s['items'])]
    if 'fields' in s: t.update(name=s['name'].split('.')[-1], fields=[dict(name=f['field'], type=['null', avro(f)]) for f in s['fields']])
    return t
for index, path in enumerate(sys.argv[2:]):
    events = [json.loads(line) for line in open(path)]
    schema = [e for e in events if e][-1]['schema']
    rows = [value(schema, e['payload']) if e else {} for e in events]
    footer = {'parquet.avro.schema': json.dumps(avro(schema))}
    pq.write_table(pa.Table.from_pylist(rows, pa.schema(arrow(schema), footer)), f'{sys.argv[1]}/{index}.parquet', row_group_size=7)
    if index == 0:
        rows[2]['op'] = 'x'
        pq.write_table(pa.Table.from_pylist(rows, pa.schema(arrow(schema))), f'{sys.argv[1]}/bad.parquet')
pq.write_table(pa.table({'before': [{'id': '1'}], 'after': [{'id': 1}], 'source': [{'ts_ms': 1}], 'op': ['u']}), f'{sys.argv[1]}/unlike.parquet')
pq.write_table(pa.table({'id': [1]}), f'{sys.argv[1]}/plain.parquet')
`

it('the envelope as structs gives the truth, and what is no envelope is refused', async () => {
  const { folder, table } = scratch()
  await python(SINK, folder, ...filesOf('debezium-schemas'))
  const take = (name) => merge(table, join(folder, `${name}.parquet`), { config: { key: 'id', envelope: 'debezium' } })
  await expect(take('bad')).rejects.toThrow('bad.parquet row 3: The operation "x" is not known')
  await expect(take('plain')).rejects.toMatchObject({ code: 'no-envelope' })
  await expect(take('unlike')).rejects.toThrow('"id" has one type in before')
  for (const name of [3, 2, 1, 0]) await take(name)
  await expectTruth(table)
})
