import { describe, expect, it } from 'vitest'
import { fixture } from '../../support/scd2.js'
import { readText } from '../text/read.js'
import { rowsOf, workbookOf } from '../zip/handmade.js'

const tableOf = async (name, options) => {
  const { names, rows, problems } = await readText(fixture(`workbooks/${name}`), options)
  return { names, rows, problems }
}
const refusal = (code, words) => ({ code, message: expect.stringContaining(words) })

describe('a workbook gives the cells of its CSV twins', () => {
  it.each(['openpyxl-1900', 'openpyxl-1904', 'openpyxl-iso', 'libreoffice-1900', 'libreoffice-1904'])(
    '%s',
    async (name) => {
      const table = await tableOf(`${name}.xlsx`, { chunkBytes: 100 })
      expect(table.rows).toHaveLength(4)
      expect(table).toEqual(await tableOf('python.csv'))
      expect(table).toEqual(await tableOf('libreoffice.csv'))
    },
  )

  it('among other sheets, below a title and above a total', async () => {
    const options = { csv: { skipFooter: 1 } }
    const { names, rows, problems, lines, warnings } = await readText(
      fixture('workbooks/libreoffice-report.xlsx'),
      options,
    )
    expect({ names, rows, problems }).toEqual(await tableOf('libreoffice-report.csv', options))
    expect([lines, rows[1]]).toEqual([
      [4, 5],
      ['nut', '0', '0', null, '#DIV/0!'],
    ])
    expect(warnings).toMatchObject([{ code: 'error-cell', place: 5, message: expect.stringContaining('F5') }])
  })
})

describe('a formula', () => {
  it('with no stored value is a bad row, unless its column is not read', async () => {
    const csv = { skipFooter: 1 }
    const { problems } = await tableOf('openpyxl-report.xlsx', { csv })
    expect(problems).toEqual([expect.stringMatching(/^4: Cell D4 is a formula with no/), expect.stringMatching(/^5: /)])
    const kept = await readText(fixture('workbooks/openpyxl-report.xlsx'), { csv, keepBadRows: true })
    expect([kept.rows[0], kept.faults.length]).toEqual([['bolt', '4', null, null, null], 2])
    const unreadColumns = ['value', 'label', 'each']
    expect((await tableOf('openpyxl-report.xlsx', { csv, unreadColumns })).rows).toHaveLength(2)
  })

  it('that failed is null if its error is listed', async () => {
    const { rows, warnings } = await readText(fixture('workbooks/libreoffice-report.xlsx'), { nullValues: ['#DIV/0!'] })
    expect([rows[1].at(-1), warnings]).toEqual([null, []])
  })

  it('that was stored as 0 without being calculated gets a warning', async () => {
    const book = workbookOf(
      { S: rowsOf(['a'], ['<c><f>1+1</f><v>0</v></c>']) },
      { settings: '<calcPr fullCalcOnLoad="1"/>' },
    )
    expect((await readText(book)).warnings).toMatchObject([{ code: 'uncalculated-formula', place: 2 }])
  })
})

describe('a cell', () => {
  const read = async (cell, parts) =>
    (await readText(workbookOf({ S: rowsOf(['id', 'v'], ['1', cell]) }, parts))).rows[0][1]

  it.each([
    ['1.1000000000000001', 'General', '1.1'],
    ['0.30000000000000004', '0.00', '0.30000000000000004'],
    ['9007199254740993', '0', '9007199254740993'],
    ['1.2345678901234568E+22', '0.00E+00', '12345678901234568000000'],
    ['-7.0000000000000007E-2', '0%', '-0.07'],
    ['1E-7', 11, '0.0000001'],
    ['1E+300', 11, '1e+300'],
    ['45000', '#,##0 "days";[Red]\\-#,##0\\ \\d', '45000'],
    ['45000', '_-* #,##0.00 [$kr.-da-DK]_-', '45000'],
    ['45000', 14, '2023-03-15'],
    ['45000', 57, '2023-03-15'],
    ['45000', '[$-409]mmm\\-yy;@', '2023-03-15'],
    ['45000.75', 14, '2023-03-15 18:00:00'],
    ['45000.999999999', 22, '2023-03-16 00:00:00'],
    ['45000.000001388887', 22, '2023-03-15 00:00:00.12'],
    ['1', 14, '1900-01-01'],
    ['60', 14, '1900-02-29'],
    ['61', 14, '1900-03-01'],
    ['0.5', 'h:mm AM/PM', '12:00:00'],
    ['1.5625', '[h]:mm', '37:30:00'],
    ['99999999', 14, '99999999'],
  ])('of %s with the format %s is %s', async (value, format, text) => {
    expect(await read(`<c s="1"><v>${value}</v></c>`, { formats: [format] })).toBe(text)
  })

  it.each([
    ['<r><t>東</t></r> <r><t>京</t></r><rPh><t>トウキョウ</t></rPh>', '東京'],
    ['<t>a_x000D_&#10;b_x005F_x0041_</t>', 'a\r\nb_x0041_'],
    ['<x:t><![CDATA[<=1+1>]]></x:t>', '<=1+1>'],
    ['<t xml:space="preserve"> a </t>', 'a'],
    ['<t/>', null],
  ])('of the text %s, shared or inline', async (xml, text) => {
    expect(await read('<c t="s"><v>1</v></c>', { strings: ['<t>other</t>', xml] })).toBe(text)
    expect(await read(`<c t="inlineStr"><is>${xml}</is></c>`)).toBe(text)
  })
})

describe('the sheet', () => {
  const book = workbookOf({
    Orders: rowsOf(['order', 'sum'], ['1', '2']),
    Parts: rowsOf(['part', 'size'], ['a', '3']),
    Empty: '',
  })

  it('is the one with the key, or the one that is named', async () => {
    expect((await readText(book, { expectedColumns: ['part'] })).rows).toEqual([['a', '3']])
    await expect(readText(book)).rejects.toMatchObject(refusal('several-sheets', '"Orders", "Parts"'))
    expect((await readText(book, { xlsx: { sheet: 'parts' } })).rows).toEqual([['a', '3']])
    expect((await readText(book, { xlsx: { sheet: 'Empty' } })).layout.pieces).toEqual([])
    await expect(readText(book, { xlsx: { sheet: 'Part' } })).rejects.toMatchObject(refusal('no-such-sheet', '"Parts"'))
    expect((await tableOf('libreoffice-report.xlsx', { xlsx: { sheet: 'Old' } })).rows).toEqual([['gear', '9']])
  })

  it('takes the settings for rows', async () => {
    const rows = rowsOf(['x', 'y'], ['a', 'b'], ['# note'], [' 1', 'NA'], [], ['a', 'b'], ['2'])
    const csv = { headerLine: 2, comment: '#', trim: false, nullValues: ['', 'NA'] }
    const expected = {
      names: ['a', 'b'],
      rows: [
        [' 1', null],
        ['2', null],
      ],
      lines: [4, 7],
    }
    expect(await readText(workbookOf({ S: rows }), { csv })).toMatchObject(expected)
  })

  it('loses no value to the right of its header', async () => {
    const late = workbookOf({
      S: rowsOf(['a', 'b'], ...Array(300).fill(['1', '2']), ['1', '2', '<c r="D302"><v>7</v></c>']),
    })
    expect((await readText(late)).problems).toEqual([expect.stringMatching(/^302: .*"7".*column_4/)])
    expect((await readText(late, { namedColumns: ['column_4'] })).rows.at(-1)).toEqual(['1', '2', '7'])
  })
})

describe('a workbook is refused', () => {
  const sheet = (xml) => workbookOf({ S: '' }, { parts: { 'xl/0.xml': xml } })
  const shared = '<c t="s"><v>0</v></c>'

  it.each([
    ['document type', sheet('<!DOCTYPE w [<!ENTITY e "x">]><worksheet>&e;</worksheet>')],
    ['undefined entity', sheet('<worksheet>&e;</worksheet>')],
    ['unclosed tag', sheet(`<worksheet><sheetData>${rowsOf(['a'], ['1'])}`)],
    ['nested', sheet('<a>'.repeat(100))],
    ['out of place', workbookOf({ S: '<row><c r="ZZZZ1"><v>1</v></c></row>' })],
    ['shared string 0', workbookOf({ S: rowsOf([shared]) })],
    ['cut off', fixture('workbooks/openpyxl-1900.xlsx').subarray(0, -30)],
  ])('as damaged: %s', async (words, book) => {
    await expect(readText(book)).rejects.toMatchObject(refusal('damaged-file', words))
  })

  it('where its shared text or its empty cells expand too far', async () => {
    const strings = [`<t>${'x'.repeat(2 ** 20)}</t>`]
    const repeated = workbookOf({ S: rowsOf(['a'], ...Array(100).fill([shared])) }, { strings })
    await expect(readText(repeated, { unreadColumns: ['a'] })).rejects.toMatchObject({ code: 'expands-too-far' })
    const wide = workbookOf({
      S: rowsOf(['a'], ...Array(300).fill(['1']), ...Array(2000).fill(['<c r="XFD1"><v>1</v></c>'])),
    })
    await expect(readText(wide)).rejects.toMatchObject({ code: 'expands-too-far' })
  })
})
