import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { parseType } from '../../lib/columns/types.js'
import { parseDuration } from '../../lib/values/duration.js'
import { formatInstant, instantsOf, parseInstant } from '../../lib/values/instants.js'
import { patternProblem } from '../../lib/values/pattern.js'
import { dayOf, isTimeZone, startOfDay } from '../../lib/values/zone.js'

const micros = (iso) => BigInt(Date.parse(iso)) * 1000n
const days = (iso) => Date.parse(iso) / 86_400_000

describe('instants', () => {
  it.each([
    ['2024-05-01', 'UTC', '2024-05-01T00:00:00Z'],
    ['2024-05-01', 'Asia/Kolkata', '2024-04-30T18:30:00Z'],
    ['2024-05-01 06:30', 'Europe/Berlin', '2024-05-01T04:30:00Z'],
    ['2024-05-01T063000.5-01:00', 'Europe/Berlin', '2024-05-01T07:30:00.500000Z'],
    ['1969-12-31T23:59:59.999999Z', 'UTC', '1969-12-31T23:59:59.999999Z'],
    ['2024-11-03 01:30:00', 'America/New_York', '2024-11-03T05:30:00Z'],
    ['2024-11-03 02:00:00', 'America/New_York', '2024-11-03T07:00:00Z'],
    ['2024-03-10 02:30:00', 'America/New_York', '2024-03-10T07:30:00Z'],
    ['2024-03-10 03:00:00', 'America/New_York', '2024-03-10T07:00:00Z'],
  ])('%s in %s is %s', (text, zone, expected) => expect(formatInstant(parseInstant(text, zone))).toBe(expected))

  it.each(['', 'yesterday', '13/05/2024', '2024-02-30', '2024-05-01T25:00', '1714545000'])('%j is none', (text) => {
    expect(parseInstant(text, 'UTC')).toBeUndefined()
  })

  it.each([
    ['string', '2024-05-01 09:00:00', {}, '2024-05-01T00:00:00Z'],
    ['string', '02.05.2024', { dateFormat: 'dd.MM.yyyy' }, '2024-05-01T15:00:00Z'],
    ['date', days('2024-05-02'), {}, '2024-05-01T15:00:00Z'],
    ['timestamp', micros('2024-05-01T09:00Z'), {}, '2024-05-01T00:00:00Z'],
    ['timestamptz', micros('2024-05-01T09:00Z'), {}, '2024-05-01T09:00:00Z'],
    ['long', 1714545000000n, { timestampFormat: 'epoch-millis' }, '2024-05-01T06:30:00Z'],
    ['int', 1714545000, { dateFormat: 'epoch-seconds' }, '2024-05-01T06:30:00Z'],
  ])('a %s column in Tokyo: %s', (type, cell, formats, expected) => {
    const { column } = instantsOf(columnOf(parseType(type), [cell, null]), { timeZone: 'Asia/Tokyo', ...formats })
    expect(cellsOf(column)).toEqual([micros(expected), null])
  })

  it('asks for the unit of a number', () => {
    const { failed, explain } = instantsOf(columnOf(parseType('long'), [1714545000n]), { timeZone: 'UTC' })
    expect(failed.map(explain)).toEqual([expect.stringContaining('timestampFormat')])
  })
})

describe('days', () => {
  it.each([
    ['2018-11-04', 'America/Sao_Paulo', '2018-11-04T03:00:00Z', 'midnight is skipped'],
    ['2023-11-05', 'America/Havana', '2023-11-05T04:00:00Z', 'midnight comes twice'],
    ['2011-12-30', 'Pacific/Apia', '2011-12-30T10:00:00Z', 'the day is skipped'],
    ['1919-03-31', 'America/Toronto', '1919-03-31T04:30:00Z', 'the clocks jump over midnight'],
  ])('%s in %s starts at %s: %s', (day, zone, start) => expect(startOfDay(days(day), zone)).toBe(micros(start)))

  it.each(['UTC', 'Europe/London', 'America/Sao_Paulo', 'Australia/Lord_Howe', 'Pacific/Apia'])(
    'agree with Intl in %s',
    (timeZone) => {
      const calendar = new Intl.DateTimeFormat('sv', { timeZone })
      for (let ms = Date.parse('2011-01-01'); ms < Date.parse('2012-06-01'); ms += 5 * 3_600_000) {
        expect(dayOf(BigInt(ms) * 1000n, timeZone)).toBe(days(calendar.format(ms)))
      }
    },
  )

  it('never go back, even where the clocks went from 00:01 to 23:01', () => {
    const [day, zone] = [days('2006-10-29'), 'America/St_Johns']
    const start = startOfDay(day, zone)
    expect(start).toBe(micros('2006-10-29T02:30:00Z'))
    expect([-1n, 0n, 120_000_000n].map((offset) => dayOf(start + offset, zone))).toEqual([day - 1, day, day])
  })

  it('knows the names of zones', () => {
    expect(['UTC', 'Asia/Tokyo', 'Mars/Olympus', '+02:00', ''].map(isTimeZone)).toEqual([
      true,
      true,
      false,
      false,
      false,
    ])
  })
})

it.each([
  ['0', 0n],
  ['1 microsecond', 1n],
  ['90 Minutes', 5_400_000_000n],
  ['7 days', 604_800_000_000n],
  ['1 month', undefined],
  ['-1 day', undefined],
  ['5', undefined],
])('the duration %s', (text, expected) => expect(parseDuration(text)).toBe(expected))

it.each([
  ['dd-MM-yyyy', undefined],
  ["yyyy-MM-dd'T'HH:mm:ss.SSSXXX", undefined],
  ['epoch-millis', undefined],
  ['dd-mm-yyyy', 'has no month'],
  ['yyyy-MM-dd HH:MM', 'month twice'],
  ['yyyy-MM-dd hh:mm', 'AM or PM'],
  ['epoch', 'epoch-seconds'],
  ['%Y-%m-%d', 'dd-MM-yyyy'],
])('the pattern %s', (pattern, words) => {
  expect(patternProblem(pattern)).toEqual(words && expect.stringContaining(words))
})
