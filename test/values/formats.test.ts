import fc from 'fast-check'
import { expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { parseType, STRING } from '../../lib/columns/types.js'
import { convertColumn } from '../../lib/values/convert.js'
import { textOf } from '../../lib/values/format.js'
import { withFormat } from '../../lib/values/formats.js'
import { Unreadable } from '../../lib/values/options.js'
import { parserOf } from '../../lib/values/parse.js'
import { search } from '../support/random.js'

function read(format, type, cell, options = {}) {
  const source = columnOf(typeof cell === 'bigint' ? parseType('long') : STRING, [cell])
  const to = parseType(type)
  const { column, failed, explain } = convertColumn(source, to, withFormat({ timeZone: 'UTC', ...options }, format))
  return failed.length > 0 ? { refused: explain(0) } : textOf(to, cellsOf(column)[0])
}

const refused = (words) => ({ refused: expect.stringContaining(words) })

// The decimals are from a Debezium feed of PostgreSQL, and from Python's int.to_bytes.
it.each([
  ['epoch-days', 'date', '7338', '1990-02-03'],
  ['epoch-days', 'date', -1n, '1969-12-31'],
  ['epoch-days', 'timestamp', 1n, '1970-01-02 00:00:00'],
  ['epoch-days', 'date', '1714557600', refused('a count of days')],
  ['epoch-days', 'date', '1.5', refused('a count of days')],
  ['epoch-days', 'date', '2024-05-01', '2024-05-01'],
  ['epoch-days', 'date', '2146033979', 'infinity'],
  ['epoch-days', 'date', -2147472691n, '-infinity'],
  ['epoch-seconds', 'timestamptz', '-0.5', '1969-12-31 23:59:59.500000'],
  ['epoch-millis', 'date', 86_400_000n, '1970-01-02'],
  ['epoch-millis', 'date', 86_400_001n, refused('a whole day')],
  ['epoch-micros', 'time', 45_296_000_001n, '12:34:56.000001'],
  ['epoch-millis', 'time', '86400000', refused('a time of day')],
  ['epoch-micros', 'timestamp', '9223372036854775807', 'infinity'],
  ['epoch-micros', 'timestamp', '-9223372036832400000', '-infinity'],
  ['epoch-nanos', 'timestamp', 1714557600000001000n, '2024-05-01 10:00:00.000001'],
  ['epoch-nanos', 'timestamp', '1714557600000001001', refused('finer than a microsecond')],
  ['epoch-nanos', 'timestamp', '0', '1970-01-01 00:00:00'],
  [undefined, 'time', 123456n, refused('formats')],
  ['yyyyMMdd', 'date', 20240513n, '2024-05-13'],
  ['MM/yyyy', 'date', '05/2024', '2024-05-01'],
  ['yyyy-MM', 'date', '2024-05-13', '2024-05-13'],
  ['base64', 'binary', 'AP8Q', '00ff10'],
  ['base64', 'binary', '', ''],
  ['base64', 'binary', 'AP8Q!', refused('base64')],
  ['base64', 'binary', 'AP8QA', refused('base64')],
  ['base64', 'decimal(12,2)', 'LxI=', '120.50'],
  ['base64', 'decimal(12,2)', '/w==', '-0.01'],
  ['base64', 'decimal(3,2)', 'LxI=', refused('too large')],
  ['base64', 'decimal(12,3)', '{"scale":1,"value":"LxI="}', '1205.000'],
  ['base64', 'decimal(12,1)', '{"scale":3,"value":"LxI="}', refused('more decimal places')],
  ['base64', 'string', 'TWFsbcO2', 'Malmö'],
  ['base64', 'uuid', 'AP8Q', refused('uuid')],
  ['hex', 'long', '0x2A', '42'],
  ['hex', 'long', '1/0', '4294967296'],
  ['hex', 'int', '10', '16'],
  ['hex', 'int', 10n, '10'],
  ['hex', 'long', 'FFFFFFFFFFFFFFFF', refused('too large')],
  ['hex', 'long', '0xG', refused('hexadecimal')],
])('%s gives a %s from %o', (format, type, cell, expected) => expect(read(format, type, cell)).toEqual(expected))

it("takes a column's own pattern before the table's", () => {
  expect(read('MM/dd/yyyy', 'date', '01/02/2024', { dateFormat: 'dd/MM/yyyy' })).toBe('2024-01-02')
})

it.each(['date', 'timestamp', 'timestamptz'])('keeps the infinities of a %s, in any zone', (type) => {
  const texts = ['infinity', '-Infinity'].map((text) => read(undefined, type, text, { timeZone: 'Asia/Tokyo' }))
  expect(texts).toEqual(['infinity', '-infinity'])
})

it('scans counts from the epoch as it parses them', () => {
  const formats = fc.constantFrom('epoch-days', 'epoch-seconds', 'epoch-millis', 'epoch-micros', 'epoch-nanos')
  const texts = fc.stringMatching(/^-?\d{1,19}(\.\d{0,4})?(000)?$/)
  const types = fc.constantFrom('date', 'timestamp', 'timestamptz').map(parseType)
  const agree = (format, type, text, cutNanoseconds) => {
    const options = withFormat({ timeZone: 'UTC', cutNanoseconds }, format)
    const parsed = parserOf(type, options)(text)
    const { column } = convertColumn(columnOf(STRING, [text]), type, options)
    expect(cellsOf(column)).toEqual([parsed instanceof Unreadable ? null : parsed])
  }
  fc.assert(fc.property(formats, types, texts, fc.boolean(), agree), search(1000))
})
