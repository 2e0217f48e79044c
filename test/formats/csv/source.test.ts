import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { describe, expect, it } from 'vitest'
import { MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES } from '../../../lib/formats/limits.js'
import { fileOf, readText } from '../text/read.js'

const CLEAN = 'id,name,note\n007,Zoë,"5 €, or ""more"""\n2,,x\n'
const TWIN = {
  names: ['id', 'name', 'note'],
  rows: [
    ['007', 'Zoë', '5 €, or "more"'],
    ['2', null, 'x'],
  ],
  total: 0,
}
const withDelimiter = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter)
const refusal = (words) => ({ name: 'RefusalError', message: expect.stringContaining(words) })

describe('an ordinary file reads as its clean twin', () => {
  const files = {
    clean: CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'a mark before a quoted header': `\ufeff"id"${CLEAN.slice(2)}`,
    'UTF-16 LE': iconv.encode(CLEAN, 'utf-16le', { addBOM: true }),
    'UTF-16 BE': iconv.encode(CLEAN, 'utf-16be', { addBOM: true }),
    'UTF-16 with no mark': iconv.encode(CLEAN, 'utf-16le'),
    'UTF-32': iconv.encode(CLEAN, 'utf-32le', { addBOM: true }),
    'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
    'CR LF': CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    'CR CR LF': CLEAN.replaceAll('\n', '\r\r\n'),
    'no last line end': CLEAN.trimEnd(),
    'a DOS end mark': `${CLEAN}\x1a`,
    semicolons: withDelimiter(';'),
    pipes: withDelimiter('|'),
    tabs: withDelimiter('\t'),
    'a sep= line': `sep=~\r\n${withDelimiter('~')}`,
    'a title': `Customers\n\n${CLEAN}`,
    'a title with a comma': `Customers, by id\n${withDelimiter(';')}`,
    'padded titles': `Customers,,\nExported,2024-05-01,\n,,\n${CLEAN}`,
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n  \n,,\n')}`,
    'trailing empty columns': CLEAN.replaceAll('\n', ',,\n'),
    'padding on the header only': CLEAN.replace('\n', ',,\n'),
    'a delimiter after every row': CLEAN.replaceAll('\n', ',\n').replace(',\n', '\n'),
    'a leading empty column': CLEAN.replace(/^(?=.)/gm, ','),
    'spaces around cells': withDelimiter(' , '),
    'every cell quoted': '"id","name","note"\n"007","Zoë","5 €, or ""more"""\n"2","","x"\n',
    "Spark's escapes": CLEAN.replace('""more""', '\\"more\\"'),
    'a repeated header': CLEAN.replace('\n2', '\nid,name,note\n2'),
    'a repeated header with its mark': CLEAN.replace('\n2', '\n\ufeffid,name,note\n2'),
    gzip: gzipSync(CLEAN),
    'gzip in two members': Buffer.concat([gzipSync(CLEAN.slice(0, 20)), gzipSync(CLEAN.slice(20))]),
    'gzip around UTF-16': gzipSync(iconv.encode(CLEAN, 'utf-16le', { addBOM: true })),
  }
  it.each(Object.keys(files))('%s', async (name) => {
    expect(await readText(files[name])).toMatchObject(TWIN)
    expect(await readText(files[name], { expectedColumns: ['ID'], pieceBytes: 9, chunkBytes: 1 })).toMatchObject(TWIN)
  })
})

describe('cells', () => {
  it.each([
    ['spaces in quotes', 'a,b\n" x ", y \n', {}, [' x ', 'y']],
    ['no trimming', 'a,b\n x , y \n', { trim: false }, [' x ', ' y ']],
    ['NA as text', 'a,b\nNA,null\n', {}, ['NA', 'null']],
    ['null values, quoted or not', 'a,b,c\n\\N,"\\N",\n', { nullValues: ['\\N'] }, [null, null, '']],
    ['line breaks in quotes', 'a,b\n"1\r\n2\n3\r4",x\n', {}, ['1\r\n2\n3\r4', 'x']],
    ['a quote in the middle', 'a,b\n5" disk,x\n', {}, ['5" disk', 'x']],
    ['a backslash before the closing quote', 'a,b\n"C:\\dir\\","\\\\host"\n', {}, ['C:\\dir\\', '\\\\host']],
    ['a stated escape', 'a,b\n"x\\",\\\\",y\n', { escape: '\\' }, ['x",\\', 'y']],
    ['TSV with no quoting', 'a\tb\n"Weird ""Al""" Y\t\n', {}, ['"Weird ""Al""" Y', null]],
    ['a long delimiter', 'a||b\n1|2||"3||"\n', { delimiter: '||' }, ['1|2', '3||']],
    ['a tab spelled out', 'a,\tb\n1,\t2\n', { delimiter: '\\t' }, ['1,', '2']],
    ['a short row', 'a,b,c\n1,\n', { allowShortRows: true, nullValues: [] }, ['1', '', null]],
    ['one empty cell', 'a\n""\n\n', {}, [null]],
    ['decimal commas', 'a;b\n1,5;2,5\n', {}, ['1,5', '2,5']],
    ['control characters', 'a,b\n\0x\x0b,\ufeffy\n', {}, ['\0x\x0b', '\ufeffy']],
  ])('%s', async (_, text, csv, row) => expect(await readText(text, { csv })).toMatchObject({ rows: [row], total: 0 }))

  it('leaves an unread column null, whatever its bytes', async () => {
    const text = Buffer.from('\xef\xbb\xbfa,b\n1,\xff\n', 'latin1')
    expect(await readText(text, { unreadColumns: ['B'] })).toMatchObject({ rows: [['1', null]], total: 0 })
  })
})

describe('headers', () => {
  it('finds the expected names below notes that are as wide', async () => {
    const result = await readText('Source,CRM\nSorted by,name\nid,name\n1,a\n', { expectedColumns: ['id', 'name'] })
    expect(result).toMatchObject({ names: ['id', 'name'], rows: [['1', 'a']], lines: [4] })
  })

  it('is not taken for Parquet or JSON by its first letters', async () => {
    expect((await readText('PARENT,b\n1,2\n')).names).toEqual(['PARENT', 'b'])
    expect((await readText('{id},b\n1,2\n')).names).toEqual(['{id}', 'b'])
  })

  it.each([
    ['id,Name,name \n1,a,b\n', 'column_3', ['id', 'Name', 'column_3']],
    [',id\n0,a\n', 'column_1', ['column_1', 'id']],
  ])('refuses %j until the column is asked for', async (text, spare, names) => {
    await expect(readText(text)).rejects.toMatchObject(refusal(spare))
    expect((await readText(text, { unreadColumns: [spare] })).names).toEqual(names)
  })

  it.each([
    ['I,1,a\n', 'cdc.csv', ['Op', 'id', 'v'], ['I', '1', 'a']],
    ['1,a\n', 'LOAD00000001.csv', ['id', 'v'], ['1', 'a']],
    ['D,a\n', 'LOAD00000001.csv', ['id', 'v'], ['D', 'a']],
    ['v,OP,id\na,I,1\n', 'cdc.csv', ['v', 'OP', 'id'], ['a', 'I', '1']],
  ])('names %j in %s from csv.columns', async (text, name, names, row) => {
    const options = { name, csv: { columns: ['Op', 'id', 'v'] }, optionalColumn: 'op' }
    expect(await readText(text, options)).toMatchObject({ names, rows: [row], total: 0 })
  })

  it('does not take a change file that lacks a column for a full load', async () => {
    const result = await readText('I,1\nU,1\n', { csv: { columns: ['Op', 'id', 'v'] }, optionalColumn: 'Op' })
    expect(result).toMatchObject({ rows: [], total: 2 })
  })

  it.each([[''], ['\ufeff'], ['\r\n\r\n'], [gzipSync('')]])('finds nothing in %j', async (text) => {
    expect((await readText(text)).layout).toMatchObject({ fields: [], pieces: [] })
  })
})

describe('bad rows', () => {
  it('are listed by line, and the others are read', async () => {
    const result = await readText('a,b\n"1\n1",x\n2\n3,x,y\n"4"4,x\n5,x,\n6,x\n7,"cut')
    expect(result.lines).toEqual([2, 8])
    expect(result.problems).toEqual([
      expect.stringMatching(/^4: .*1 cell but the header has 2.*csv.allowShortRows/),
      expect.stringMatching(/^5: .*3 cells/),
      expect.stringMatching(/^6: .*"a".*closing quote/),
      expect.stringMatching(/^7: .*3 cells/),
      expect.stringMatching(/^9: .*never closed/),
    ])
  })

  it('include a late value in a column with no name', async () => {
    const { problems } = await readText(`a,b,\n${'1,2,\n'.repeat(300)}1,2,3\n`)
    expect(problems).toEqual([expect.stringMatching(/^302: .*"3".*no name/)])
  })

  it('are all counted when every row is too long', async () => {
    const result = await readText(`a,b\n${'1,2,3\n'.repeat(500)}`, {
      expectedColumns: ['a'],
      csv: { allowShortRows: true },
    })
    expect([result.problems.length, result.total]).toEqual([10, 500])
  })
})

describe('encodings', () => {
  const ascii = `a,b\n${`1,${'x'.repeat(100)}\n`.repeat(11_000)}`

  it('reads Windows-1252 that first shows after the sample', async () => {
    const { rows } = await readText(iconv.encode(`${ascii}2,“é”\n`, 'windows-1252'))
    expect(rows.at(-1)).toEqual(['2', '“é”'])
  })

  it('reads all of a Windows-1252 file so, though a cell happens to be UTF-8', async () => {
    const { rows } = await readText(iconv.encode('a\nJOSÉ’S\ncafé\nnaïve\n', 'windows-1252'))
    expect(rows.flat()).toEqual(['JOSÉ’S', 'café', 'naïve'])
  })

  it('refuses a stray byte in a UTF-8 file by its line', async () => {
    const result = await readText(Buffer.concat([Buffer.from('a\nZoë\n'), Buffer.from('caf\xe9\nok\n', 'latin1')]))
    expect(result).toMatchObject({ lines: [2, 4], problems: [expect.stringMatching(/^3: .*csv.encoding/)] })
  })

  it.each([
    ['windows-1251', 'Москва'],
    ['windows-1250', 'Wrocław'],
    ['shift_jis', 'カタカナ'],
    ['gbk', '北京市'],
    ['cp850', 'München'],
    ['macintosh', 'café'],
  ])('asks for csv.encoding for %s', async (encoding, word) => {
    const text = iconv.encode(`a,b\n1,${word}\n`, encoding)
    expect((await readText(text)).problems).toEqual([expect.stringContaining('csv.encoding')])
    expect((await readText(text, { csv: { encoding } })).rows).toEqual([['1', word]])
  })

  it('reads the upper half of a stated Windows-1252', async () => {
    const { rows } = await readText(iconv.encode('a\n€‰\n', 'windows-1252'), { csv: { encoding: 'cp1252' } })
    expect(rows).toEqual([['€‰']])
  })

  it('refuses an unknown encoding, and UTF-16 that is cut off', async () => {
    await expect(readText(CLEAN, { csv: { encoding: 'klingon' } })).rejects.toMatchObject({ name: 'UsageError' })
    const cut = iconv.encode(CLEAN, 'utf-16le', { addBOM: true }).subarray(0, -1)
    await expect(readText(cut)).rejects.toMatchObject(refusal('cut off'))
  })
})

it.each([
  ['a;b\n1.234;1,5\n', ','],
  ['a;b\n1.234;1.5\n', '.'],
  ['a;b\n1.234;v1.5\n', 'either'],
  ['a;b\n1.234;01.05.2024\n', 'either'],
  ['a,b\n"1,234","1,234.50"\n', '.'],
  ['a,b\n1.234,"1,2"\n', 'either'],
  ['a,b\n"1,234",7\n', undefined],
])('the decimal mark of %j is %s', async (text, mark) => expect((await readText(text)).layout.decimalMark).toBe(mark))

describe('what is not CSV', () => {
  it.each([
    ['an Excel workbook', 'PK\x03\x04\x14\0\0\0[Content_Types].xml'],
    ['an Excel workbook', '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0'],
    ['a zip archive', 'PK\x03\x04\x14\0\0\0data.csv'],
    ['a tar archive', gzipSync(`${'data.csv'.padEnd(257, '\0')}ustar\0`).toString('latin1')],
    ['an HTML page', '\xef\xbb\xbf\n<!DOCTYPE html>\n<html><body>403, Forbidden</body></html>'],
    ['an XML document', '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>'],
    ['not text', '\x02\x03\x04,\x05\n'],
    ['cut-off gzip', gzipSync(CLEAN).subarray(0, -5).toString('latin1')],
    ['never closed', '"id,name\n1,a\n'],
  ])('is named: %s', async (words, content) => {
    await expect(readText(Buffer.from(content, 'latin1'))).rejects.toMatchObject(refusal(words))
  })

  it('is named under the name of a Parquet file too', async () => {
    await expect(readText('<html></html>', { name: 'a.parquet' })).rejects.toMatchObject(refusal('an HTML page'))
  })
})

describe('limits', () => {
  it('on columns', async () => {
    const header = (count) => `${Array.from({ length: count }, (_, index) => `c${index}`)}\n`
    expect((await readText(header(MAX_COLUMNS) + '1,'.repeat(MAX_COLUMNS - 1))).rows).toHaveLength(1)
    await expect(readText(header(MAX_COLUMNS + 1))).rejects.toMatchObject(refusal('10000 columns'))
  })

  it('on a cell', async () => {
    const { rows, problems } = await readText(
      `a,b\n1,${'x'.repeat(MAX_CELL_BYTES)}\n2,${'x'.repeat(MAX_CELL_BYTES + 1)}\n`,
    )
    expect(rows.map(([, cell]) => cell.length)).toEqual([MAX_CELL_BYTES])
    expect(problems).toEqual([expect.stringMatching(/^3: .*"b".*16 MiB/)])
  })

  it('on a row, without reading the rest of the file', async () => {
    const start = fileOf(Buffer.concat([Buffer.from('a,b\n1,"'), Buffer.alloc(2 ** 23, 'x\n')]))
    const read = ({ start: from, end }) => start.read({ start: Math.min(from, 7), end: Math.min(from, 7) + end - from })
    const { problems } = await readText({ ...start, size: 2 ** 33, read }, { pieceBytes: 2 ** 40 })
    expect(problems).toEqual([expect.stringMatching(/^2: .*64 MiB/)])
    expect(start.bytesRead).toBeLessThan(1.5 * MAX_ROW_BYTES)
  })
})
