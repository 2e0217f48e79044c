import { join } from 'node:path'
import iconv from 'iconv-lite'
import { describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { fixture, inProcess, scratch } from '../support/scd2.js'
import { rowsOf, workbookOf, zipOf } from './zip/handmade.js'

/** Merges into a new table, and gives the refusal or else the table. */
async function merge(content, config) {
  const { table, write } = scratch()
  const settings = write('config.json', JSON.stringify({ key: ['id'], currentColumn: null, ...config }))
  const merged = await inProcess(['merge', table, write('rows', content), '--config', settings, '--at', '2024-01-01'])
  if (merged.status !== 0) return merged.stderr
  const { stdout } = await inProcess(['show', table, '--format', 'csv'])
  return stdout.replace(/,(valid_from,valid_to|2024-01-01[^,]*,)$/gm, '').trimEnd()
}

/** Advice such as `csv.quote: none` as a configuration. */
function configOf(advice) {
  const [[path, value]] = Object.entries(parse(advice))
  return path.split('.').reduceRight((inner, field) => ({ [field]: inner }), value)
}

const JOINED = 'id\tv\n1\t"a\n2\tb"\n'
const LATE = `id,v,\n${'1,a,\n'.repeat(300)}2,b,x\n`
const SHEETS = workbookOf({ A: rowsOf(['id', 'v'], ['1', 'a']), B: rowsOf(['id', 'v'], ['2', 'b']) })

describe('a refusal advises what then reads the file', () => {
  // biome-ignore format: one case a line
  it.each([
    ['csv.quote: none', JOINED, 'id,v\n1,"""a"\n2,"b"""'],
    [`csv.quote: '"'`, JOINED, 'id,v\n1,"a\n2\tb"'],
    ['csv.quote: none', 'id,v\n1,"a\n2,b\n', 'id,v\n1,"""a"\n2,b'],
    ['csv.quote: none', 'id,v\n1,"a\n2,"b\n', 'id,v\n1,"""a"\n2,"""b"'],
    ['csv.quote: none', 'id\tv\tw\n1\t"a\tb"\n', 'id,v,w\n1,"""a","b"""'],
    ['csv.quote: none', 'id,"v\n1,a\n', 'id,"""v"\n1,a'],
    ['csv.escape: none', 'id,v\n1,""Blue" Cafe"\n', 'id,v\n1,"""Blue"" Cafe"'],
    ['csv.comment: "#"', 'id,v\n1,a\n# note\n', 'id,v\n1,a'],
    ['drop: [column_3]', 'id,v,\n1,a,x\n', 'id,v\n1,a'],
    ['drop: [column_3]', 'id,v,v\n1,a,x\n', 'id,v\n1,a'],
    ['drop: [column_3]', LATE, 'id,v\n1,a\n2,b'],
    ['drop: [column_3]', workbookOf({ A: rowsOf(['id', 'v'], ['1', 'a', 'x']) }), 'id,v\n1,a'],
    ['types: {column_3: string}', 'id,v,\n1,a,x\n', 'id,v,column_3\n1,a,x'],
    ['types: {column_3: string}', LATE, 'id,v,column_3\n1,a,\n2,b,x'],
    ['csv.encoding: windows-1251', iconv.encode('id,v\n1,Москва\n', 'windows-1251'), 'id,v\n1,Москва'],
    ['csv.encoding: windows-1251', iconv.encode('id,город\n1,Тверь\n', 'windows-1251'), 'id,город\n1,Тверь'],
    ['csv.encoding: shift_jis', iconv.encode('id,名前\n1,ソフト\n', 'shift_jis'), 'id,名前\n1,ソフト'],
    ['xlsx.sheet: "A"', SHEETS, 'id,v\n1,a'],
    ['zip.files: "b.csv"', zipOf({ 'a.csv': 'id,v\n1,a\n', 'b.csv': 'id,w\n2,long\n' }), 'id,w\n2,long'],
    ['zip.files: "*"', zipOf({ '20240101.csv': 'id\n1\n', '20240102.csv': 'id\n2\n' }), 'id\n1\n2'],
  ])('%s (%#)', async (advice, content, table) => {
    expect(await merge(content, {})).toContain(advice)
    expect(await merge(content, configOf(advice))).toBe(table)
  })

  it.each([
    ['csv.skipFooter', 'id,v\n1,a\nEnd\n', { skipFooter: 1 }, 'id,v\n1,a'],
    ['csv.allowShortRows', 'id,v\n1,a\n2\n', { allowShortRows: true }, 'id,v\n1,a\n2,'],
    ['csv.headerLine', 'id,v\n1,a,x\n', { headerLine: 1, columns: ['id', 'v', 'w'] }, 'id,v,w\n1,a,x'],
  ])('%s', async (advice, content, csv, table) => {
    expect(await merge(content, {})).toContain(advice)
    expect(await merge(content, { csv })).toEqual(table)
  })
})

it('csv.decimalMark settles the text cells of a sheet, and changes no stored number', async () => {
  const book = workbookOf({ A: rowsOf(['id', 'v'], ['1', '1,234'], ['2', '<c><v>1.234</v></c>']) })
  const types = { v: 'decimal(9,3)' }
  expect(await merge(book, { types })).toContain('csv.decimalMark')
  expect(await merge(book, { types, csv: { decimalMark: ',' } })).toBe('id,v\n1,1.234\n2,1.234')
  expect(await merge(book, { types, csv: { decimalMark: '.' } })).toBe('id,v\n1,1234.000\n2,1.234')
})

it('dateFormat reads the text cells of a sheet, beside its real dates', async () => {
  const real = (style) => `<c s="${style}"><v>45000</v></c>`
  const rows = rowsOf(['id', 'v'], ['1', '15/03/2023'], ['2', real(1)], ['3', real(2)])
  const config = { types: { v: 'date' }, dateFormat: 'dd/MM/yyyy' }
  const table = await merge(workbookOf({ A: rows }, { formats: [14, 22] }), config)
  expect(table).toBe('id,v\n1,2023-03-15\n2,2023-03-15\n3,2023-03-15')
})

it('init and one merge take the same table as a workbook, in a zip archive and as zstd text', async () => {
  const { table, write, folder } = scratch()
  const rows = Array.from({ length: 200 }, (_, index) => [`<c><v>${index + 1}</v></c>`, `Zoë ${index + 1}`])
  write('in/2024-01-01.xlsx', workbookOf({ A: rowsOf(['id', 'name'], ...rows) }))
  write('in/2024-01-02.zip', fixture('archives/deflated.zip'))
  write('in/2024-01-03.csv.zst', fixture('archives/rows.csv.zst'))
  const config = write('config.yaml', (await inProcess(['init', `${folder}/in`])).stdout)
  const { stdout } = await inProcess(['merge', table, `${folder}/in`, '--config', config])
  expect(stdout.match(/(INSERT|NOACTION) 200/g)).toEqual(['INSERT 200', 'NOACTION 200', 'NOACTION 200'])
})

it('a column that is dropped by its place may be missing from a later file', async () => {
  const { table, write, folder } = scratch()
  write('in/a_2024-01-01.csv', 'id,v,\n1,a,x\n')
  write('in/a_2024-01-02.csv', 'id,v\n1,b\n')
  const config = write('config.json', JSON.stringify({ key: ['id'], drop: ['column_3'] }))
  expect(await inProcess(['merge', table, `${folder}/in`, '--config', config])).toMatchObject({ status: 0 })
})

it('what show prints as CSV is read back exactly', async () => {
  const { folder, write } = scratch()
  const values = [
    null,
    '',
    ' ',
    ' a\t',
    '"',
    'a\r\nb',
    '\\N',
    '\\.',
    '=1',
    "'=1",
    "''-x",
    "'",
    '-5',
    '\t',
    '＝1',
    '@"a",b',
  ]
  const lines = values.map((value, id) => JSON.stringify({ id: `${id + 10}`, '=v': value }))
  const mergeAndShow = async (table, file, config, format) => {
    const settings = write('config.json', JSON.stringify({ key: ['id'], ...config }))
    await inProcess(['merge', join(folder, table), file, '--config', settings, '--at', '2024-01-01'])
    return (await inProcess(['show', join(folder, table), '--format', format])).stdout
  }
  const printed = await mergeAndShow('first', write('a.jsonl', lines.join('\n')), {}, 'csv')
  const config = { csv: { dialect: 'scd2' }, drop: ['valid_from', 'valid_to', 'is_current'] }
  const again = await mergeAndShow('second', write('b.csv', printed), config, 'jsonl')
  expect(
    again
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)['=v']),
  ).toEqual(values)
})
