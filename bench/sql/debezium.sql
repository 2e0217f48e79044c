-- The feed as Debezium's events with their schemas. From event 600,000 on, the table has one more column.
CREATE MACRO field(n, t, rest := '') AS '{"type":"' || t || '","optional":true,' || rest || '"field":"' || n || '"}';
CREATE MACRO fields(n, t, members) AS field(n, t, rest := '"fields":[' || array_to_string(members, ',') || '],');
CREATE MACRO of_type(t, names) AS list_transform(names, lambda n: field(n, t));
CREATE MACRO image(n, added) AS fields(n, 'struct',
  [field('customer_id', 'int64')] || of_type('string', ['name', 'email', 'street', 'city', 'segment']) || [
    field('balance', 'bytes', rest := '"name":"org.apache.kafka.connect.data.Decimal","version":1,"parameters":{"scale":"2","connect.decimal.precision":"12"},'),
    field('points', 'int32'),
    field('joined', 'int32', rest := '"name":"io.debezium.time.Date","version":1,'),
    field('active', 'boolean')
  ] || of_type('string', added));
CREATE MACRO envelope(added) AS fields('value', 'struct', [
  image('before', added), image('after', added),
  fields('source', 'struct', of_type('string', ['version', 'connector', 'name', 'snapshot', 'db', 'sequence', 'schema', 'table'])
    || of_type('int64', ['ts_ms', 'ts_us', 'ts_ns', 'txId', 'lsn', 'xmin'])),
  fields('transaction', 'struct', [field('id', 'string')] || of_type('int64', ['total_order', 'data_collection_order'])),
  field('op', 'string')
] || of_type('int64', ['ts_ms', 'ts_us', 'ts_ns']));

COPY (
  SELECT '{"schema":' || if(n < 600000, envelope([]::VARCHAR[]), envelope(['note'])) || ',"payload":' || to_json({
    'before': if(op = 'D', {'customer_id': customer_id}, NULL),
    'after': if(op = 'D', NULL, struct_pack(customer_id, name, email, street, city, segment,
      balance := to_base64(unhex(lpad(hex((balance * 100)::BIGINT), 8, '0'))), points, joined := joined - DATE '1970-01-01', active)),
    'source': {'version': '3.7.1.Final', 'connector': 'postgresql', 'name': 'shop', 'ts_ms': epoch_ms(ts), 'snapshot': 'false',
      'db': 'shop', 'sequence': '["' || 200 * n || '","' || 200 * n || '"]', 'ts_us': epoch_us(ts), 'ts_ns': epoch_ns(ts),
      'schema': 'public', 'table': 'customers', 'txId': n, 'lsn': 200 * n, 'xmin': NULL},
    'transaction': NULL, 'op': lower(op), 'ts_ms': epoch_ms(ts) + 300, 'ts_us': epoch_us(ts) + 300000, 'ts_ns': epoch_ns(ts) + 300000000
  }) || '}'
  FROM (SELECT *, file_row_number + 1 AS n FROM read_parquet('feed.parquet', file_row_number = true))
) TO 'feed.debezium.json' (FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t');
