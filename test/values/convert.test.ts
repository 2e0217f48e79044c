import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { sliceColumn } from '../../lib/columns/column.js'
import { parseType, STRING } from '../../lib/columns/types.js'
import { canConvert, convertColumn } from '../../lib/values/convert.js'
import { textOf } from '../../lib/values/format.js'
import { Unreadable } from '../../lib/values/options.js'
import { parserOf } from '../../lib/values/parse.js'
import { connectDuckDb } from '../support/duckdb.js'
import { list, map, struct } from './types.js'

const typeOf = (type) => (typeof type === 'string' ? parseType(type) : type)

/** The converted value as text, or the message that refuses it. */
function cast(from, cell, to, options = {}) {
  const { column, failed, explain } = convertColumn(columnOf(typeOf(from), [cell]), typeOf(to), {
    timeZone: 'UTC',
    ...options,
  })
  expect(column.type).toEqual(typeOf(to))
  if (failed.length === 0) return textOf(column.type, cellsOf(column)[0])
  expect(cellsOf(column)).toEqual([null])
  return { refused: explain(0) }
}

const read = (type, text, options) => cast('string', text, type, options)
const refused = (words) => ({ refused: expect.stringContaining(words) })

describe('numbers in text', () => {
  it.each([
    ['long', '9223372036854775807', '9223372036854775807'],
    ['long', '-9223372036854775808', '-9223372036854775808'],
    ['long', '9223372036854775808', refused('too large for long')],
    ['long', '-999999999999999999', '-999999999999999999'],
    ['long', ' +007 ', '7'],
    ['long', '12.0', '12'],
    ['long', '1e3', '1000'],
    ['long', '1.23457E+11', refused('spreadsheet rounded')],
    ['long', '1e999999999', refused('too large')],
    ['long', '1,234,567', '1234567'],
    ['long', '1.234.567', '1234567'],
    ['long', '12,34,567', '1234567'],
    ['long', '1,23,4', refused('not a number')],
    ['long', '1,234', refused('csv.decimalMark')],
    ['long', '-', refused('not a number')],
    ['long', '0x10', refused('not a number')],
    ['long', '   ', null],
    ['int', '2147483648', refused('too large for int')],
    ['int', '-2147483648', '-2147483648'],
    ['int', '1.5', refused('more decimal places')],
    ['int', 'N/A', refused('csv.nullValues')],
    ['decimal(12,2)', '1.5', '1.50'],
    ['decimal(12,2)', '1.500000', '1.50'],
    ['decimal(12,2)', '-.05', '-0.05'],
    ['decimal(12,2)', '1.005', refused('more decimal places')],
    ['decimal(12,2)', '1,5', '1.50'],
    ['decimal(12,2)', '1,234.50', '1234.50'],
    ['decimal(12,2)', '1.234,50', '1234.50'],
    ['decimal(12,2)', '1\u202f234,50', '1234.50'],
    ['decimal(12,2)', "1'234.50", '1234.50'],
    ['decimal(12,2)', '(1,234.50)', '-1234.50'],
    ['decimal(12,2)', '12.50-', '-12.50'],
    ['decimal(12,2)', '−3', '-3.00'],
    ['decimal(12,2)', '0E-10', '0.00'],
    ['decimal(12,2)', '$5', refused('not a number')],
    ['decimal(4,2)', '100', refused('too large for decimal(4,2)')],
    ['decimal(9,3)', '0,125', '0.125'],
    ['decimal(9,3)', '1.234', '1.234'],
    ['decimal(38,2)', '-123456789012345678901234567890123456.78', '-123456789012345678901234567890123456.78'],
    ['decimal(38,2)', '-1.5', '-1.50'],
    ['double', '0.30000000000000004', '0.30000000000000004'],
    ['double', '5e-324', '5e-324'],
    ['double', '1,5E+03', '1500'],
    ['double', '-0', '-0'],
    ['double', 'nan', 'NaN'],
    ['double', '-inf', '-Infinity'],
    ['double', '1e400', refused('cannot be held')],
    ['double', '9007199254740993', refused('cannot be held')],
    ['double', '100000000000000000000000', '1e+23'],
    ['float', '0.1', '0.1'],
    ['float', '16777217', refused('cannot be held')],
  ])('%s from %j', (type, text, expected) => expect(read(type, text)).toEqual(expected))

  it.each([
    ['1,234', '.', '1234'],
    ['1,234', ',', '1.234'],
    ['1.234', ',', '1234'],
    ['1.234', 'either', refused('csv.decimalMark')],
    ['1.23', 'either', '1.23'],
    ['1,23', 'either', '1.23'],
    ['1.5', ',', refused('csv.decimalMark')],
  ])('%s with the mark %s', (text, decimalMark, expected) => {
    expect(read('double', text, { decimalMark })).toEqual(expected)
  })
})

describe('dates and times in text', () => {
  it.each([
    '2024-05-13',
    '2024/5/13',
    '2024.05.13',
    '20240513',
    '13 May 2024',
    '13-MAY-2024',
    '13MAY2024',
    'May 13th, 2024',
    'Monday, May 13, 2024',
    '13/05/2024',
    '5/13/2024',
    '2024年5月13日',
    '2024-05-13 00:00:00.0',
    '2024-05-13T00:00:00Z',
  ])('%s is a date', (text) => expect(read('date', text)).toBe('2024-05-13'))

  it.each([
    '2024-05-13T18:30:00',
    '2024-05-13 18:30',
    '2024-05-13T20:30:00+02:00',
    '2024-05-13 13:00:00 -0530',
    '2024-05-13 18:30:00+00',
    '2024-05-13 18:30:00.000 UTC',
    '2024-05-13 20:30:00 Europe/Berlin',
    '2024-05-13T20:30+02:00[Europe/Berlin]',
    '2024-05-13-18.30.00.000000',
    '2024-05-13 18:30:00.000000000',
    '20240513T183000Z',
    '20240513183000',
    '5/13/2024 6:30 PM',
    '5/13/2024, 6:30:00\u202fpm',
    'Mon, 13 May 2024 18:30:00 GMT',
    'Mon May 13 18:30:00 UTC 2024',
  ])('%s is a timestamp', (text) => expect(read('timestamp', text)).toBe('2024-05-13 18:30:00'))

  it.each([
    ['date', '01/05/2024', {}, refused('dd/MM/yyyy or MM/dd/yyyy')],
    ['date', '01.05.2024', {}, refused('dateFormat')],
    ['date', '13/05/24', {}, refused('dateFormat')],
    ['date', '45413', {}, refused('dateFormat')],
    ['date', '2023-02-29', {}, refused('not a day')],
    ['date', '0000-00-00', {}, refused('not a day')],
    ['date', '2024-05-01 06:30:00', {}, refused('time of day')],
    ['date', '01/05/2024', { dateFormat: 'dd/MM/yyyy' }, '2024-05-01'],
    ['date', '1/5/2024', { dateFormat: 'MM/dd/yyyy' }, '2024-01-05'],
    ['date', '05/13/2024', { dateFormat: 'dd/MM/yyyy' }, refused('dateFormat')],
    ['date', '05-13-2024', { dateFormat: 'dd/MM/yyyy' }, refused('dateFormat')],
    ['date', '2024-05-01', { dateFormat: 'dd/MM/yyyy' }, '2024-05-01'],
    ['date', '2024-05-01', { dateFormat: 'yyyy-dd-MM' }, '2024-01-05'],
    ['date', '01-MAY-70', { dateFormat: 'dd-MMM-yy' }, '1970-05-01'],
    ['date', '20240501', { timestampFormat: 'epoch-seconds' }, '2024-05-01'],
    ['timestamp', '01.05.2024 6:30', { dateFormat: 'dd.MM.yyyy' }, '2024-05-01 06:30:00'],
    ['timestamp', '01/05/24 12.05 AM', { timestampFormat: 'dd/MM/yy hh.mm a' }, '2024-05-01 00:05:00'],
    ['timestamp', '1714545000.5', { timestampFormat: 'epoch-seconds' }, '2024-05-01 06:30:00.500000'],
    ['timestamp', '-1', { timestampFormat: 'epoch-millis' }, '1969-12-31 23:59:59.999000'],
    ['timestamp', '1714545000000', { timestampFormat: 'epoch-seconds' }, refused('timestampFormat')],
    ['timestamp', '1714545000', {}, refused('timestampFormat')],
    ['timestamp', '2024-05-01 06:30:00.1234567', {}, refused('microsecond')],
    ['timestamp', '2024-05-01 06:30:00.1234567', { cutNanoseconds: true }, '2024-05-01 06:30:00.123456'],
    ['timestamp', '2024-05-01 24:00:00', {}, '2024-05-02 00:00:00'],
    ['timestamp', '2024-05-01 24:00:01', {}, refused('time of day')],
    ['timestamp', '2024-05-01 06:30:00 CST', {}, refused('timestampFormat')],
    ['timestamp', '2024-05-01-05:00', {}, refused('timestampFormat')],
    ['timestamp', '9999-12-31 23:59:59.999999', {}, '9999-12-31 23:59:59.999999'],
    ['timestamp', '2024-05-01 09:00:00', { timeZone: 'Asia/Tokyo' }, '2024-05-01 09:00:00'],
    ['timestamptz', '2024-05-01 09:00:00', { timeZone: 'Asia/Tokyo' }, '2024-05-01 00:00:00'],
    ['time', '6:30 pm', {}, '18:30:00'],
    ['time', '23:59:59.000001', {}, '23:59:59.000001'],
    ['time', '6.5', {}, refused('time of day')],
  ])('%s from %j with %j', (type, text, options, expected) => expect(read(type, text, options)).toEqual(expected))
})

describe('other types in text', () => {
  it.each([
    ['boolean', 'TRUE', 'true'],
    ['boolean', 'f', 'false'],
    ['boolean', 'Yes', 'true'],
    ['boolean', '0', 'false'],
    ['boolean', '2', refused('true or false')],
    ['uuid', '{F79C3E09-677C-4BBD-A479-3F349CB785E7}', 'f79c3e09-677c-4bbd-a479-3f349cb785e7'],
    ['uuid', 'f79c3e09', refused('uuid')],
    ['binary', '\\xFFfe00', 'fffe00'],
    ['binary', 'abc', refused('hexadecimal')],
    [list('long'), '[9007199254740993, null, "7"]', '[9007199254740993,null,7]'],
    [list('long'), '[1.5]', refused('holds "1.5"')],
    [list('long'), '{"a":1}', refused('list<long>')],
    [list('long'), '[1,', refused('JSON')],
    [list('string'), '["a\\"1", "", "true"]', '["a\\"1","","true"]'],
    [map('string', 'decimal(20,1)'), '{"2":1234567890123456789.1,"1":null}', '{"2":1234567890123456789.1,"1":null}'],
    [struct({ a: 'date', b: 'boolean' }), '{"B":true}', '{"a":null,"b":true}'],
    [struct({ a: 'date' }), '{"c":1}', refused('"c"')],
  ])('%j from %j', (type, text, expected) => expect(read(type, text)).toEqual(expected))
})

describe('casts', () => {
  it.each([
    ['long', 7n, 'int', '7'],
    ['long', 2n ** 31n, 'int', refused('too large')],
    ['int', -7, 'decimal(5,2)', '-7.00'],
    ['long', 2n ** 53n + 1n, 'double', refused('cannot be held')],
    ['double', 0.1, 'decimal(5,2)', '0.10'],
    ['double', 0.1 + 0.2, 'decimal(5,2)', refused('0.30000000000000004')],
    ['double', Number.NaN, 'long', refused('NaN')],
    ['double', 2 ** 60, 'long', '1152921504606846976'],
    ['double', 0.1, 'float', '0.1'],
    ['double', 0.123456789, 'float', refused('float')],
    ['decimal(9,3)', 1500n, 'decimal(4,1)', '1.5'],
    ['decimal(9,3)', 1234n, 'double', '1.234'],
    ['boolean', true, 'int', '1'],
    ['int', 1, 'boolean', 'true'],
    ['int', 20240501, 'date', '2024-05-01'],
    ['date', 1, 'timestamp', '1970-01-02 00:00:00'],
    ['timestamp', 86_400_000_000n, 'date', '1970-01-02'],
    ['timestamp', 1n, 'date', refused('time of day')],
    ['timestamp', 1n, 'timestamptz', '1970-01-01 00:00:00.000001'],
    ['binary', Buffer.from('é'), 'string', 'é'],
    ['binary', Buffer.of(0xff), 'string', refused('UTF-8')],
    ['binary', Buffer.alloc(16, 1), 'uuid', '01010101-0101-0101-0101-010101010101'],
    [list('int'), [1, null], 'string', '[1,null]'],
  ])('%j %s to %s', (from, cell, to, expected) => {
    expect(canConvert(typeOf(from), typeOf(to))).toBe(true)
    expect(cast(from, cell, to, { decimalMark: ',', dateFormat: from === 'date' ? 'yyyy-dd-MM' : undefined })).toEqual(
      expected,
    )
  })

  it('does not try what no value could pass', () => {
    expect(canConvert(parseType('date'), parseType('long'))).toBe(false)
    expect(canConvert(list('long'), list('int'))).toBe(false)
  })

  it('lists the bad rows of a slice by their places in it', () => {
    const cells = ['skipped', ...Array.from({ length: 60 }, (_, row) => [`${row}`, 'x', null][row % 3])]
    const { column, failed } = convertColumn(sliceColumn(columnOf(STRING, cells), 1, 61), parseType('int'), {})
    expect(failed).toHaveLength(20)
    expect(failed.slice(0, 10)).toEqual([1, 4, 7, 10, 13, 16, 19, 22, 25, 28])
    expect(cellsOf(column).slice(0, 4)).toEqual([0, null, null, 3])
  })
})

describe('the byte scanners', () => {
  const numbers = fc.stringMatching(/^-?\d{0,19}([.,]\d{0,7})?$/)
  const times = fc.stringMatching(
    /^(19|20|00|99)\d\d-(0\d|1[0-3])-[0-3]\d([ T][0-2]\d:[0-6]\d:[0-6]\d(\.\d{0,7}0{0,3})?(Z|[-+][0-2]\d(:[0-6]0)?)?)?$/,
  )
  const words = fc.stringMatching(/^([tT]rue|TRUE|[fF]alse|[tfTF012y]|tru|falsy)$/)
  const damaged = (texts) =>
    fc.oneof(
      texts,
      fc
        .tuple(texts, fc.nat(25), fc.constantFrom(...'x -:.+/'))
        .map(([text, at, char]) => text.slice(0, at) + char + text.slice(at + 1)),
    )

  it.each([
    ...['int', 'long', 'float', 'double', 'decimal(7,2)', 'decimal(18,6)', 'decimal(38,3)'].map((type) => [
      type,
      numbers,
    ]),
    ...['date', 'timestamp', 'timestamptz'].map((type) => [type, times]),
    ['boolean', words],
  ])('agree with the parser on %s', (name, texts) => {
    const type = parseType(name)
    for (const decimalMark of [undefined, ',', 'either']) {
      const options = { timeZone: 'America/New_York', decimalMark }
      const cells = fc.sample(damaged(texts), { seed: 7, numRuns: 2000 })
      const expected = cells.map(parserOf(type, options)).map((cell) => (cell instanceof Unreadable ? null : cell))
      expect(expected.filter((cell) => cell !== null).length).toBeGreaterThan(20)
      expect(cellsOf(convertColumn(columnOf(STRING, cells), type, options).column)).toEqual(expected)
    }
  })

  /** Converts cells, and expects what the parser makes of their text. */
  function expectParsed(from, cells, to, formats) {
    const options = { timeZone: 'America/Sao_Paulo', ...formats }
    const parse = parserOf(parseType(to), options)
    const expected = cells
      .map((cell) => parse(textOf(parseType(from), cell)))
      .map((cell) => (cell instanceof Unreadable ? null : cell))
    expect(expected.filter((cell) => cell !== null).length).toBeGreaterThan(20)
    expect(cellsOf(convertColumn(columnOf(parseType(from), cells), parseType(to), options).column)).toEqual(expected)
  }

  const dayFirst = times.map((text) => text.replace(/^(\d+)-(\d+)-(\d+)/, '$3/$2/$1'))
  it.each([
    ['date', dayFirst, { dateFormat: 'dd/MM/yyyy' }],
    ['date', times, { dateFormat: 'yyyy-dd-MM' }],
    ['timestamptz', fc.oneof(dayFirst, times), { dateFormat: 'dd/MM/yyyy', cutNanoseconds: true }],
    ['timestamp', dayFirst, { timestampFormat: 'MM/dd/yyyy HH:mm:ss', dateFormat: 'dd/MM/yyyy' }],
    ['timestamp', dayFirst.map((text) => text.slice(0, 16)), { timestampFormat: 'dd/MM/yyyy HH:mm' }],
    ['timestamptz', fc.oneof(numbers, times), { timestampFormat: 'epoch-millis' }],
  ])('agree with the parser on %s by a format (%#)', (to, texts, formats) => {
    expectParsed('string', fc.sample(damaged(texts), { seed: 8, numRuns: 3000 }), to, formats)
  })

  it.each(['int', 'double', 'decimal(9,2)', 'decimal(38,10)', 'decimal(38,20)', 'timestamp'])(
    'agree with the parser on a long as %s',
    (to) => {
      const longs = fc
        .tuple(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.nat(63))
        .map(([value, bits]) => value >> BigInt(bits))
      expectParsed('long', fc.sample(longs, { seed: 9, numRuns: 2000 }), to, { timestampFormat: 'epoch-seconds' })
    },
  )

  it('agree with the parser on a date as an instant', () => {
    expectParsed(
      'date',
      Array.from({ length: 800 }, (_, day) => 17_500 + day),
      'timestamptz',
      {},
    )
  })
})

it('reads the text that DuckDB prints as the values that DuckDB holds', async () => {
  const duck = await connectDuckDb()
  const columns = [
    ['long', '(hash(i) >> (i % 63 + 1))::BIGINT * (1 - i % 2 * 2)', (value) => value],
    ['double', 'hash(i) / 7 * pow(10, i % 60 - 45)', (value) => value],
    ['float', '((hash(i) % 100000) / 7 * pow(10, i % 20 - 18))::FLOAT', (value) => value],
    ['decimal(38,4)', '(hash(i) >> i % 64)::DECIMAL(30,0) * -0.0037', (value) => value.value],
    ['date', "DATE '0001-01-01' + (hash(i) % 3652000)::INT", (value) => value.days],
    [
      'timestamp',
      "TIMESTAMP '0001-01-01' + to_microseconds((hash(i) % 315000000000000000)::BIGINT)",
      (value) => value.micros,
    ],
  ]
  for (const [type, expression, cellOf] of columns) {
    const rows = (await duck.runAndReadAll(`SELECT ${expression} AS v, v::VARCHAR FROM range(2000) t(i)`)).getRows()
    const texts = columnOf(
      STRING,
      rows.map(([, text]) => text),
    )
    const { column } = convertColumn(texts, parseType(type), { timeZone: 'UTC' })
    expect(cellsOf(column), type).toEqual(rows.map(([value]) => cellOf(value)))
  }
})

it('reads a Parquet time with no offset in the same zone as its text', () => {
  expect(cast('timestamp', 32_400_000_001n, 'timestamptz', { timeZone: 'Asia/Tokyo' })).toBe(
    '1970-01-01 00:00:00.000001',
  )
})
