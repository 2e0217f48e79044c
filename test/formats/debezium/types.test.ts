import { expect, it, vi } from 'vitest'
import { event, raw, readEvents } from './events.js'

const id = { type: 'int32' }
const time = (name, type = 'int64') => ({ type, name: `io.debezium.time.${name}` })
const data = (name, type, rest = {}) => ({ type, name: `io.debezium.data.${name}`, ...rest })
const connect = (name, type) => ({ type, name: `org.apache.kafka.connect.data.${name}` })
const decimal = (precision, scale) => ({
  ...connect('Decimal', 'bytes'),
  parameters: { scale: `${scale}`, 'connect.decimal.precision': precision && `${precision}` },
})
const struct = (fields) => Object.entries(fields).map(([field, type]) => ({ type, field }))
const variable = data('VariableScaleDecimal', 'struct', { fields: struct({ scale: 'int32', value: 'bytes' }) })
const array = (items) => ({ type: 'array', items })
const base64 = (hex) => Buffer.from(hex, 'hex').toString('base64')

const readOne = (schema, v, { connector = 'postgresql', ...options } = {}) =>
  readEvents([event('c', { id: 1, v }, { columns: { id, v: schema }, source: { connector } })], options)

it.each([
  [{ type: 'int8' }, -128, 'int', '-128'],
  [{ type: 'int64' }, raw('-9223372036854775808'), 'long', '-9223372036854775808'],
  [{ type: 'float' }, 1.1, 'float', '1.1'],
  [{ type: 'double' }, 'NaN', 'double', 'NaN'],
  [{ type: 'double' }, '-Infinity', 'double', '-Infinity'],
  [{ type: 'double' }, raw('1.0E-5'), 'double', '0.00001'],
  [{ type: 'bytes' }, '1234', 'binary', 'd76df8'],
  [{ type: 'bytes' }, '', 'binary', ''],
  [decimal(12, 2), base64('ff'), 'decimal(12,2)', '-0.01'],
  [decimal(12, 2), '1234', 'decimal(12,2)', '-26588.24'],
  [decimal(12, 2), 1234, 'decimal(12,2)', '1234.00'],
  [decimal(undefined, 0), base64('00ffffffffffffffff'), 'decimal(38,0)', '18446744073709551615'],
  [decimal(3, -2), base64('7b'), 'decimal(5,0)', '12300'],
  [decimal(2, 4), base64('0c'), 'decimal(4,4)', '0.0012'],
  [decimal(65, 30), base64('fe'), 'string', '-0.000000000000000000000000000002'],
  [variable, { scale: 3, value: base64('04d2') }, 'string', '1.234'],
  [variable, { scale: -2, value: base64('fb') }, 'string', '-500'],
  [time('Date', 'int32'), 17702, 'date', '2018-06-20'],
  [time('Date', 'int32'), -2147472692, 'date', 'infinity'],
  [connect('Date', 'int32'), -1, 'date', '1969-12-31'],
  [time('Time', 'int32'), 54796945, 'time', '15:13:16.945000'],
  [connect('Time', 'int32'), 0, 'time', '00:00:00'],
  [time('MicroTime'), 54796945104, 'time', '15:13:16.945104'],
  [time('MicroTime'), -3020399000000, 'string', '-838:59:59', 'mysql'],
  [time('NanoTime'), 54796945104700, 'string', '15:13:16.945104700'],
  [time('Timestamp'), 1529507596945, 'timestamp', '2018-06-20 15:13:16.945000'],
  [connect('Timestamp', 'int64'), raw('9223372036825200000'), 'timestamp', 'infinity'],
  [time('MicroTimestamp'), 1529507596945104, 'timestamp', '2018-06-20 15:13:16.945104'],
  [time('MicroTimestamp'), raw('-9223372036832400000'), 'timestamp', '-infinity'],
  [time('NanoTimestamp'), raw('1529507596945104700'), 'string', '2018-06-20 15:13:16.945104700'],
  [time('NanoTimestamp'), -1, 'string', '1969-12-31 23:59:59.999999999'],
  [time('ZonedTimestamp', 'string'), '2018-06-20T06:37:03-07:00', 'timestamptz', '2018-06-20 13:37:03'],
  [time('ZonedTimestamp', 'string'), '-0043-03-15T00:00:00Z', 'timestamptz', '-0043-03-15 00:00:00'],
  [time('ZonedTimestamp', 'string'), '+10000-01-01T00:00:00Z', 'timestamptz', '+10000-01-01 00:00:00'],
  [
    time('ZonedTimestamp', 'string'),
    '2018-06-20T06:37:03.1234567-07:00',
    'string',
    '2018-06-20T06:37:03.1234567-07:00',
    'sqlserver',
  ],
  [time('ZonedTime', 'string'), '07:15:00Z', 'string', '07:15:00Z'],
  [time('MicroDuration'), 2629800000000, 'long', '2629800000000'],
  [time('Interval', 'string'), 'P1Y2M3DT4H5M6.78S', 'string', 'P1Y2M3DT4H5M6.78S'],
  [time('IsoDate', 'string'), '2018-06-20Z', 'string', '2018-06-20Z'],
  [time('Year', 'int32'), 2018, 'int', '2018'],
  [
    { ...time('StructuredDate', 'struct'), fields: struct({ year: 'int32', month: 'int8', specialValue: 'string' }) },
    { year: 0, month: 0 },
    'struct<year: int, month: int, specialValue: string>',
    '{"year":0,"month":0,"specialValue":null}',
  ],
  [data('Bits', 'bytes', { parameters: { length: '12' } }), 'AwI=', 'string', '001000000011'],
  [data('Bits', 'bytes', { parameters: { length: '2147483647' } }), 'BQ==', 'string', '101'],
  [data('EnumSet', 'string'), 'a,b', 'string', 'a,b'],
  [
    data('geometry.Geometry', 'struct', { fields: struct({ wkb: 'bytes', srid: 'int32' }) }),
    { wkb: 'AQI=', srid: 4326 },
    'struct<wkb: binary, srid: int>',
    '{"wkb":"0102","srid":4326}',
  ],
  [data('FloatVector', 'array', { items: { type: 'float' } }), [0.1, 'NaN'], 'list<float>', '[0.1,"NaN"]'],
  [array({ type: 'int64' }), [raw('9007199254740993'), null], 'list<long>', '[9007199254740993,null]'],
  [array(time('Date', 'int32')), [1, null], 'list<date>', '["1970-01-02",null]'],
  [array(decimal(30, 2)), ['ZA==', raw('12345678901234567.89')], 'list<decimal(30,2)>', '[1.00,12345678901234567.89]'],
  [
    array(data('Uuid', 'string')),
    ['4125cd05-2639-4771-9e98-f717edfdac35'],
    'list<uuid>',
    '["4125cd05-2639-4771-9e98-f717edfdac35"]',
  ],
  [
    { type: 'map', keys: { type: 'string' }, values: { type: 'string' } },
    { a: null },
    'map<string, string>',
    '{"a":null}',
  ],
  [{ type: 'map', keys: { type: 'int16' }, values: { type: 'double' } }, [[3, 0.5]], 'map<int, double>', '{"3":0.5}'],
])('%j of %j is a %s', async (schema, value, type, text, connector = undefined) => {
  expect(await readOne(schema, value, { connector })).toMatchObject({
    problems: [],
    types: { v: type },
    rows: [{ v: text }],
  })
})

it.each([
  [{ type: 'int32' }, 'x', '"x"'],
  [{ type: 'bytes' }, 'a b', 'base64'],
  [decimal(2, 0), base64('64'), '2 digits'],
  [array({ type: 'int32' }), { a: 1 }, 'array'],
  [variable, { scale: 1e9, value: 'AQ==' }, 'no decimal'],
])('refuses %j of %j', async (schema, value, words) => {
  const { rows, problems } = await readOne(schema, value)
  expect([rows, problems]).toEqual([[], [expect.stringMatching(`^1: column "v": .*${words}`)]])
})

it.each([
  [time('PicoTime'), 7, '"io.debezium.time.PicoTime" is not known', '7'],
  [{ type: 'int128' }, 7, '"int128" is not known', '7'],
  [{ ...connect('Decimal', 'bytes'), parameters: null }, 'AQ==', 'has no scale', 'AQ=='],
  [time('Date', 'string'), 'x', 'as string is not known', 'x'],
  [time('MicroTime'), 86400000000, '24:00:00, which is no time of day', '24:00:00'],
])('refuses %j, and reads it as text when told to', async (schema, value, words, text) => {
  const said = await readOne(schema, value).then(
    ({ problems }) => problems[0],
    ({ message }) => message,
  )
  expect(said).toMatch(new RegExp(`1: column "v": .*${words}.*string in types`))
  expect(await readOne(schema, value, { textColumns: ['V'] })).toMatchObject({ problems: [], rows: [{ v: text }] })
  expect(await readOne(schema, value, { unreadColumns: ['v'] })).toMatchObject({ problems: [] })
})

it('reads each row by its own schema, and parses each schema once', async () => {
  const [narrow, wide] = [
    { id, n: decimal(4, 1), v: { type: 'boolean' } },
    { id: { type: 'int64' }, n: decimal(8, 3), v: time('Date', 'int32'), added: { type: 'string' } },
  ]
  const pair = [
    event('c', { id: 1, n: 'AQ==', v: true }, { columns: narrow }),
    event('c', { id: 2, n: 'AQ==', v: 1, added: 'x' }, { columns: wide }),
  ]
  const parse = vi.spyOn(JSON, 'parse')
  const { types, rows } = await readEvents(Array(50).fill(pair).flat())
  const parsed = parse.mock.calls.filter(([text]) => text.startsWith('{"type":"struct"')).length
  parse.mockRestore()
  expect(types).toEqual({ id: 'long', n: 'decimal(8,3)', v: 'string', added: 'string' })
  expect(rows.slice(-2)).toEqual([
    { id: '1', n: '0.100', v: 'true', added: null },
    { id: '2', n: '0.001', v: '1970-01-02', added: 'x' },
  ])
  // Once to find the fields, and once to read them.
  expect(parsed).toBe(4)
})
