import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { readText } from '../text/read.js'

/** Reads a text whole, cut very finely and gzipped, which must make no difference. */
async function readEveryWay(text, csv, options = {}) {
  const read = async (content, sizes) => {
    const { names, rows, lines, problems, faults, texts } = await readText(content, { csv, ...options, ...sizes })
    return { names, rows, lines, problems, faults, texts }
  }
  const whole = await read(text, {})
  for (const pieceBytes of [3, 11, 29]) expect(await read(text, { pieceBytes, chunkBytes: 1 })).toEqual(whole)
  expect(await read(gzipSync(text), { chunkBytes: 1 })).toEqual(whole)
  return whole
}

describe('a setting reads', () => {
  // biome-ignore format: one case a line
  it.each([
    ['another quote', "a,b\n'x,''y''\n',\"z\n", { quote: "'" }, [["x,'y'\n", '"z']]],
    ['no quoting', 'a,b\n"x,y"\n"",12"\n', { quote: 'none' }, [['"x', 'y"'], ['""', '12"']]],
    ['bare quotes', 'a,b\n""Blue" Cafe","12" pipe"\n"","Say "hi", then\ngo"\n', { escape: 'none' }, [['"Blue" Cafe', '12" pipe'], [null, 'Say "hi", then\ngo']]],
    ['comments', '# "one\na,b\n#x,y\n1,"2\n#3"\n"#4",#5\n# end', { comment: '#' }, [['1', '2\n#3'], ['#4', '#5']]],
    ['a long comment mark', 'a,b\n// x\n/1,2\n', { comment: '//' }, [['/1', '2']]],
    ['a header by its line', '"x,y\n\nc,d\na,b\n1,2\n', { headerLine: 4 }, [['1', '2']]],
    ['a header that is a comment', '# x\n#a,b\n1,2\n', { headerLine: 2, comment: '#' }, [['1', '2']]],
    ['other names for a header', 'x,y\n1,2\n', { headerLine: 1, columns: ['a', 'b'] }, [['1', '2']]],
    ['a footer', 'a,b\n1,2\n3,4\n\n"Total\nrows",2,x\n# x\nEnd\n,\n', { skipFooter: 2, comment: '#' }, [['1', '2'], ['3', '4']]],
    ['nothing but a footer', 'a,b\nTotal,0,rows\n', { skipFooter: 3 }, []],
    ["COPY's CSV", 'a,b\n,""\n x , \n"\\N",\\N\n\\.\n', { dialect: 'postgres-csv' }, [[null, ''], [' x ', ' '], ['\\N', '\\N']]],
    ["COPY's text", 'a\tb\n\\N\t\\\\N\n\t"x\\ty\\n\n\\303\\251\\x41\\q\t\\b\\f\\r\\v\\18 \n\\.\n', { dialect: 'postgres-text' }, [[null, '\\N'], ['', '"x\ty\n'], ['éAq', '\b\f\r\v\x018 ']]],
    ["MySQL's tabs", 'a\tb\n"x\\\ty\r\\\nz\t\\N\n\\0\\Z\\\\\tx\r\n', { dialect: 'mysql' }, [['"x\ty\r\nz', null], ['\0\x1a\\', 'x\r']]],
    ["MySQL's quotes", 'a,b\r\n"x\\",""y\\\\",\\N\r\n"",1\\,2\r\n', { dialect: 'mysql' }, [['x","y\\', null], ['', '1,2']]],
    ['guarded formulas', `a,b\n'=1+1,''@x\n'x,"'=f(1,""2"")"\n`, { dialect: 'scd2' }, [['=1+1', "'@x"], ["'x", '=f(1,"2")']]],
    ['other nulls in a dialect', 'a,b\n"NA",""\n', { dialect: 'postgres-csv', nullValues: ['', 'NA'] }, [[null, '']]],
  ])('%s', async (_, text, csv, rows) => {
    expect(await readEveryWay(text, csv)).toMatchObject({ names: ['a', 'b'], rows, problems: [] })
  })

  it('the nulls of every format beside an empty cell', async () => {
    expect((await readText('a,b,c\nNA,,x\n', { nullValues: ['NA'] })).rows).toEqual([[null, null, 'x']])
  })
})

it('a footer is the last rows, wherever the file is cut', async () => {
  const cell = fc.constantFrom('x', '"y\n1,z"', '""', 'long'.repeat(9))
  const sizes = fc.record({ pieceBytes: fc.integer({ min: 3, max: 99 }), chunkBytes: fc.integer({ min: 1, max: 99 }) })
  const property = fc.asyncProperty(
    fc.array(cell, { maxLength: 12 }),
    fc.nat(4),
    sizes,
    async (cells, skipFooter, options) => {
      const text = `id,v\n${cells.map((value, id) => `${id},${value}\n${id % 3 ? '' : '\n'}`).join('')}`
      const { rows, total } = await readText(text, { ...options, csv: { skipFooter, quote: '"' } })
      expect([rows.map(([id]) => Number(id)), total]).toEqual([
        [...cells.keys()].filter((id) => id < cells.length - skipFooter),
        0,
      ])
    },
  )
  await fc.assert(property, { seed: 4, numRuns: 150 })
})

it('a footer does not hide a quote that is never closed', async () => {
  const { problems } = await readEveryWay('a,b\n1,2\n3,"4\n5,6\nEnd\n', { skipFooter: 1 })
  expect(problems).toEqual([expect.stringMatching(/^3: .*never closed/)])
})

it("PostgreSQL's two formats of one table give the same cells", async () => {
  const feeds = join(import.meta.dirname, '../../fixtures/feeds')
  const readAll = (folder, dialect) =>
    Promise.all(
      readdirSync(join(feeds, folder)).map(async (name) => {
        const { names, rows, total } = await readText(readFileSync(join(feeds, folder, name)), { csv: { dialect } })
        return { names, rows, total }
      }),
    )
  const texts = await readAll('copy-text', 'postgres-text')
  expect(await readAll('truth', 'postgres-csv')).toEqual(texts)
  const names = texts[0].rows.slice(2, 6).map((row) => row[1])
  expect(names).toEqual([null, '', 'Eva "Evie" Cruz\nline two\ttab C:\\new', '  Fay Oduya '])
})

describe('quotes that join lines', () => {
  it.each([['\t'], [','], ['|']])(
    'are refused where each line is a row and nothing else is quoted: %j',
    async (delimiter) => {
      const text = 'id,name\n1,"Blue\n2,x\n\n3,pipe 12"\n4,y\n'.replaceAll(',', delimiter)
      const { problems } = await readEveryWay(text, {}, { keepBadRows: true })
      expect(problems).toEqual([expect.stringMatching(/^2: A quote joins 4 lines/)])
      expect((await readText(text, { csv: { quote: '"' } })).rows).toHaveLength(2)
    },
  )

  it.each([
    ['id,name\n1,"a,b"\n2,"Blue\n3,pipe 12"\n', 1],
    ['id,address\n1,"1 High St\nLeeds, UK"\n', 1],
    ['id,address\n1,"1 High St\nLeeds, UK"\n2,"York, UK"\n', 0],
    ['id,address\n1,"1 High St\nLeeds"\n', 0],
  ])('are read in %j, with %i warnings', async (text, count) => {
    const { total, warnings } = await readText(text)
    expect([total, warnings.length]).toEqual([0, count])
  })
})

describe('bad rows that are kept', () => {
  it('have the cells that could be read, and their text as it was written', async () => {
    const text = Buffer.from('a,b\r\n1,"é""x"\r\n2\r\n3,x,y\r\n"4"4,x\r\n5,?\r\n6,x')
    text[text.indexOf('?')] = 0xff
    expect(await readEveryWay(text, {}, { keepBadRows: true })).toMatchObject({
      rows: [
        ['1', 'é"x'],
        ['2', null],
        ['3', 'x'],
        ['"4"4', 'x'],
        ['5', null],
        ['6', 'x'],
      ],
      texts: ['1,"é""x"', '2', '3,x,y', '"4"4,x', '5,\ufffd', '6,x'],
      faults: [/^3: .*1 cell/, /^4: .*3 cells/, /^5: .*closing quote/, /^6: .*not UTF-8/].map((words) =>
        expect.stringMatching(words),
      ),
      problems: [],
    })
  })

  it.each(['a,b\n1,"x\n2,y\n3,"z\n', 'a,b\n1,"x\n2,y\n'])('exclude what may hide other rows: %j', async (text) => {
    expect(await readText(text, { keepBadRows: true })).toMatchObject({ faults: [], total: 1 })
  })
})

describe('a header that ends in a blank name', () => {
  it.each(['group,code,\nA,1,bolt\nB,2,nut\n', 'group,code,\nA,a,bolt\nB,b,nut\n', 'code,\n1,bolt\n2,nut\n'])(
    'is the header of %j',
    async (text) => {
      await expect(readText(text)).rejects.toMatchObject({ code: 'unnamed-column', problems: [{ line: 1 }] })
      const { names, rows } = await readText(text, { keepUnnamed: true })
      expect([names.at(-1), rows.map((row) => row.at(-1))]).toEqual([`column_${names.length}`, ['bolt', 'nut']])
    },
  )

  it.each(['Parts,,\n', 'Exported,2024-05-01,\n', 'Source,CRM,\n\n'])('is not the title %j', async (title) => {
    expect((await readText(`${title}id,name,size\n1,bolt,3\n`)).names).toEqual(['id', 'name', 'size'])
  })
})

it('a header with fewer names than the rows have cells is still the header', async () => {
  const text = 'day,mean,trend\n1958-03,315.7,314.4,-1\n1958-04,317.4,315.1,-1\n'
  expect(await readText(text)).toMatchObject({ names: ['day', 'mean', 'trend'], total: 2 })
  const kept = await readText(text, { namedColumns: ['column_4'] })
  expect([kept.names.at(-1), kept.rows.map((row) => row.at(-1))]).toEqual(['column_4', ['-1', '-1']])
})

it('a file that has turned to UTF-8 is read so, whatever csv.encoding says', async () => {
  for (const content of ['a\nМосква\n', gzipSync('a\nМосква\n')]) {
    expect((await readText(content, { csv: { encoding: 'windows-1251' } })).rows).toEqual([['Москва']])
  }
})

it('a header line that is not there is refused', async () => {
  await expect(readText('a,b\n1,2\n', { csv: { headerLine: 3 } })).rejects.toMatchObject({ code: 'no-header' })
})
