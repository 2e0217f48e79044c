import { join } from 'node:path'
import iconv from 'iconv-lite'
import { describe, expect, it } from 'vitest'
import { readConfigFile } from '../../lib/config/file.js'
import { proposeConfig } from '../../lib/index.js'
import { inProcess, outputOf, ROOT, scratch } from '../support/scd2.js'
import { folderOf, init, initAndMerge, rowsOf } from './support.js'

const WORDS = 'alder birch cedar elm fir hazel larch maple oak pine'.split(' ')
const nameOf = (n) => `${WORDS[n % 10]} ${WORDS[Math.floor(n / 10) % 10]} ${WORDS[Math.floor(n / 100)]}`
const people = (from, to) => rowsOf('id,name', to, (n) => (n < from ? undefined : `${n},${nameOf(n)}`))

describe('columns', () => {
  it('follows values, where names and places would cross two columns', async () => {
    const { config, history } = await initAndMerge([
      'id,home,work\n1,York,Bath\n2,Hull,Ely\n3,Rye,Looe',
      'id,home_2,work_2\n3,Looe,Rye\n1,Bath,York\n2,Ely,Hull',
    ])
    expect(config.rename).toEqual({ home: 'work_2', work: 'home_2' })
    expect(history).toHaveLength(4)
  })

  it('tells renamed flags apart by their rows, under a renamed key of two columns', async () => {
    const row = (n) => [`S${n % 5}`, `K${Math.floor(n / 5)}`, 'YN'[n % 2], 'YN'[(n >> 1) % 2]]
    const { config } = await initAndMerge([
      rowsOf('a,b,c,d', 40, (n) => row(n).join()),
      rowsOf('z,y,x,w', 40, (n) =>
        row(39 - n)
          .reverse()
          .join(),
      ),
    ])
    expect(config).toMatchObject({ key: ['x', 'w'], rename: { a: 'w', b: 'x', c: 'y', d: 'z' } })
  })

  it('follows a column through several names and an absence, and a number through its spellings', async () => {
    const { config } = await initAndMerge([
      'id,town,fee\n1,York,1.50\n2,Hull,2.25\n3,Rye,7.00',
      'id,place,charge\n1,York,1.5\n2,Hull,2.25\n3,Rye,7',
      'id,charge\n1,1.5\n2,2.25\n3,7',
      'id,city,charge\n1,York,1.5\n2,Hull,2.25\n3,Rye,7',
    ])
    expect(config).toMatchObject({ rename: { town: 'city', place: 'city', fee: 'charge' }, allowMissingColumns: true })
  })

  it('keeps apart a column that goes and another that takes its place', async () => {
    const { config, history, doubts } = await initAndMerge([
      'id,price_eur,active\n1,10,Y\n2,20,N',
      'id,price_usd,vip\n1,11,Y\n2,22,Y',
    ])
    expect([config.rename, doubts]).toEqual([undefined, []])
    expect(history.slice(0, 3)).toEqual(['id,price_eur,active,price_usd,vip', '1,10,Y,,,01,02', '1,,,11,Y,02,'])
  })

  it('says when a name passes to another column', async () => {
    const { config, doubts } = await init(
      folderOf([
        'id,agency,office\n1,Post,North\n2,Rail,South\n3,Mint,West',
        'id,office,desk\n1,Post,North\n2,Rail,South\n3,Mint,West',
      ]),
    )
    expect([config.rename, doubts]).toEqual([undefined, [expect.stringContaining('"office" holds what "agency" did')]])
  })

  it('keeps a column whose name repeats, and one that only a middle batch has', async () => {
    const { history } = await initAndMerge(['id,v,v\n1,a,b', 'id,v,v,n\n1,a,b,5', 'id,v,v\n1,a,b'])
    expect(history).toEqual(['id,v,column_3,n', '1,a,b,,01,02', '1,a,b,5,02,03', '1,a,b,,03,'])
  })
})

describe('the key', () => {
  it('follows the rows, where an id only numbers them', async () => {
    const list = (from) => rowsOf('id,name,size', 30, (n) => `${n + 1},${nameOf(n + from)},${(n + from) % 7}`)
    expect((await init(folderOf([list(2), list(1), list(0)]))).config.key).toEqual(['name'])
  })

  it('holds in the old batches too', async () => {
    const { config } = await initAndMerge([
      rowsOf('code,year,total', 40, (n) => `C${n % 20},${2020 + Math.floor(n / 20)},${n}`),
      rowsOf('code,year,total', 20, (n) => `C${n},2021,${20 + n}`),
      rowsOf('code,year,total', 20, (n) => `C${n},2021,${20 + n}`),
    ])
    expect(config.key).toEqual(['code', 'year'])
  })

  it('is not widened for the few rows that break it, which are named and set aside', async () => {
    const text = `${people(0, 30)}\n7,another name\n,no key`
    const { config, doubts, history, table, yaml } = await initAndMerge([text])
    expect(config).toMatchObject({ key: ['id'], maxBadRows: 10 })
    expect(doubts).toEqual([expect.stringMatching(/"7" at a_2024-05-01.csv line 9, 32; no key at .* line 33/)])
    expect(yaml).toContain('Other candidates: ["name"]')
    expect(history).toHaveLength(30)
    expect(await outputOf(['rejected', table])).toContain('another name')
  })

  it('is normalized where it changes case, and not where a few keys do', async () => {
    const sites = (upper) =>
      rowsOf('site,owner', 30, (n) => `${n < upper ? 'SITE' : 'site'}${n}.example,${nameOf(n % 3)}`)
    const { config, history } = await initAndMerge([sites(30), sites(0)])
    expect([config.normalize, history.length]).toEqual([{ site: 'lower' }, 31])
    expect((await init(folderOf([sites(1), sites(0)]))).config.normalize).toBeUndefined()
  })

  it('is followed where a date changes its spelling, as its neighbour changes its name', async () => {
    const { config, history, doubts } = await initAndMerge([
      rowsOf('day,VIXOpen', 20, (n) => `1/${n + 1}/2024,${n}.5`),
      rowsOf('day,first', 20, (n) => `2024-01-${String(n + 1).padStart(2, '0')},${n}.5`),
    ])
    expect(config).toMatchObject({ dateFormat: 'MM/dd/yyyy', rename: { VIXOpen: 'first' } })
    expect([history.length, config.maxDeleteRatio, doubts]).toEqual([21, undefined, []])
  })

  it('may be given by an old name, and an unknown one is refused with the names there are', async () => {
    const folder = folderOf(['Item Code,v\nA,1\nB,2', 'item_code,v\nA,1\nB,2'])
    expect((await init(folder, '--key', 'Item Code')).config.key).toEqual(['item_code'])
    const refused = await inProcess(['init', folder, '--key', 'sku'])
    expect(refused).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('"item_code", "v"') })
  })
})

describe('footers', () => {
  const body = 'item,shop,qty\nbolt,York,3\nnut,Hull,4\npin,Rye,5'
  it.each([
    ['Total,,12', 1],
    [',,12', 1],
    ['Grand total,all shops,12\nExported 2024-05-01 by the stock system', 2],
    ['(3 rows)', 1],
    ['Total,Paris,9', undefined],
    ['washer,,', undefined],
  ])('%j is %s rows of footer', async (footer, skipFooter) => {
    const { config, history } = await initAndMerge([`${body}\n${footer}`, `${body}\n${footer}`])
    expect([config.csv, history.length]).toEqual(skipFooter ? [{ skipFooter }, 4] : [undefined, 5])
  })

  it('are seen in a table that starts further right', async () => {
    const { config, yaml } = await init(join(ROOT, 'test/fixtures/workbooks/libreoffice-report.xlsx'))
    expect([config.key, config.csv, yaml]).toEqual([['part'], { skipFooter: 1 }, expect.stringContaining('"Total"')])
  })

  it('cost a file that has none no row', async () => {
    const { history } = await initAndMerge([`${body.replace('item', 'part')}\nTotal,,12`, body, `${body}\n(3 rows)`])
    expect(history).toEqual(['item,shop,qty', 'bolt,York,3,01,', 'nut,Hull,4,01,', 'pin,Rye,5,01,'])
  })
})

describe('deletes', () => {
  it('are allowed as far as the history needs, and a cut-off export is still refused', async () => {
    const { config, doubts, merge, table } = await init(
      folderOf([people(0, 100), people(30, 100), people(30, 50), people(30, 100), 'id,name']),
    )
    expect(config.maxDeleteRatio).toBe(0.35)
    expect(doubts).toEqual([
      expect.stringMatching(/05-03.csv.*cut off/),
      expect.stringMatching(/no rows in "a_2024-05-05/),
    ])
    expect((await merge(undefined, '--keep-going')).stderr).toContain('2 of 5 batches')
    expect((await outputOf(['show', table, '--format', 'csv'])).match(/,true/g)).toHaveLength(70)
  })

  it('are not allowed for a newest export that ends early, or in the middle of a row', async () => {
    const { config, doubts } = await init(folderOf([people(0, 100), `${people(0, 60)}\n6`]))
    expect(config).toEqual({ key: ['id'], mode: 'snapshot', types: { id: 'long' } })
    expect(doubts).toEqual([expect.stringContaining('broken row'), expect.stringContaining('looks cut off')])
  })

  it('are not read into incremental extracts', async () => {
    const { config, history } = await initAndMerge([
      'id,v,updated_at\n1,a,2024-04-01\n2,b,2024-04-02\n3,c,2024-04-03',
      'id,v,updated_at\n2,B,2024-04-30',
    ])
    expect([config.mode, history.filter((row) => row.endsWith(',')).length]).toEqual(['extract', 3])
  })
})

describe('reading', () => {
  it.each([
    ['windows-1251', 'Москва столица России и крупнейший город страны', 'Нижний Новгород стоит на реке Волге'],
    ['shift_jis', '東京は日本の首都であり、最も人口の多い都市です', '大阪は西日本の中心となる都市です'],
  ])('proposes %s, and still reads the files in UTF-8', async (encoding, first, second) => {
    const text = `id,name\n1,${first}\n2,${second}`
    const { history } = await initAndMerge([iconv.encode(text, encoding), text])
    expect(history).toEqual(['id,name', `1,${first},01,`, `2,${second},01,`])
  })

  it.each([
    ['comments', '# made by hand\nid,v\n1,a\n# more\n2,b', ['1,a', '2,b']],
    ['bare quotes', 'id,v\n1,""Blue" Cafe"\n2,"b"', ['1,"""Blue"" Cafe"', '2,b']],
    ['no quoting', 'id\tv\n1\t"Blue\n2\tx\n3\t12"', ['1,"""Blue"', '2,x', '3,"12"""']],
    ["MySQL's escapes", 'id,v\n1,"a\\"b"\n2,\\N', ['1,"a""b"', '2,']],
    ["PostgreSQL's CSV", 'id,v\n1,""\n2,', ['1,""', '2,']],
    ['short rows', 'id,v\n1\n2,b', ['1,', '2,b']],
    ['decimal commas', 'id;price\n1;1.234,50\n2;2,25', ['1,1234.50', '2,2.25']],
    ['a list beside semicolons', 'id;v\n1;4\n2;12,53', ['1,4', '2,"12,53"']],
    [
      'no header',
      'AD,+4230,Andorra\nAE,+2518,Dubai\nAF,-3431,Kabul',
      ['AD,+4230,Andorra', 'AE,+2518,Dubai', 'AF,-3431,Kabul'],
    ],
    ['years for a header', 'id,2023,2024\n1,50,60\n2,70,80', ['1,50,60', '2,70,80']],
  ])('%s', async (_, text, rows) => {
    const { history } = await initAndMerge([text])
    expect(history.slice(1)).toEqual(rows.map((row) => `${row},01,`))
  })

  it("takes no file's dialect that another cannot be read in", async () => {
    const { history } = await initAndMerge(['id,v,w\n1,"",x\n2,,y', '"id","v","w"\n"1","","x"\n"2","","y"'])
    expect(history).toHaveLength(3)
  })

  it("lets no file's bare quotes change the doubled ones of another", async () => {
    const { config, doubts } = await init(
      folderOf([`${people(0, 9)}\n9,""Blue" Cafe"`, `${people(0, 9)}\n9,"a ""b"" c"`]),
    )
    expect([config.csv, doubts]).toEqual([undefined, [expect.stringContaining('05-01.csv')]])
  })

  it('sees that there is no header where one first line is a row of another file', async () => {
    const { history } = await initAndMerge(['Aruba,AW\nChad,TD', 'Angola,AO\nAruba,AW\nChad,TD'])
    expect(history).toHaveLength(4)
  })

  it('gives a file that lost its header that of the others', async () => {
    const { history } = await initAndMerge(['name,code\nAruba,AW\nChad,TD', 'Aruba,AW\nChad,TD'])
    expect(history).toEqual(['name,code', 'Aruba,AW,01,', 'Chad,TD,01,'])
  })

  it('proposes for a workbook what it does for its twin in CSV', async () => {
    const [workbook, twin] = ['libreoffice-1900.xlsx', 'libreoffice.csv'].map((name) =>
      join(ROOT, 'test/fixtures/workbooks', name),
    )
    const { config, merge } = await init(workbook)
    expect(config).toEqual((await init(twin)).config)
    expect((await merge()).status).toBe(0)
  })

  it('settles day and month by the names of the files', async () => {
    const { history } = await initAndMerge({ 'a_02-05-2024.csv': 'id,v\n1,a', 'a_13-05-2024.csv': 'id,v\n1,b' })
    expect(history).toEqual(['id,v', '1,a,02,13', '1,b,13,'])
  })

  it.each([
    [{ 'v1.csv': people(0, 9), 'v2.csv': people(0, 10) }, 'no dates in their names'],
    [{ 'a_2024-05-01.csv': people(0, 9), 'README.md': '# About' }, 'README.md would be merged'],
    [{ 'a_2024-05-01.csv': people(0, 9), 'a_2024-05-02.csv': '<!DOCTYPE html><html>' }, 'cannot be read'],
  ])('says what a merge would stumble on: %#', async (files, words) => {
    const { config, doubts } = await init(folderOf(files))
    expect([config.key, doubts]).toEqual([['id'], [expect.stringContaining(words)]])
  })
})

it('gives advice on types that works', async () => {
  const folder = folderOf(['id,n,day\n1,N/A,01/02/2024\n2,5,03/04/2024'])
  const { doubts } = await init(folder)
  const start = scratch().write('start.yaml', `csv: {nullValues: ${/\[.*\]/.exec(doubts[0])}}`)
  const format = /--date-format (\S+)/.exec(doubts[1])[1]
  const followed = await init(folder, '--config', start, '--date-format', format)
  expect([followed.config.types, followed.doubts]).toEqual([{ id: 'long', n: 'long', day: 'date' }, []])
  expect((await followed.merge()).status).toBe(0)
})

it('names the old export that lacks the key, which --keep-going passes over', async () => {
  const { doubts, merge } = await init(folderOf(['v,w\na,x\nb,y', 'id,v\n1,a\n2,a', 'id,v\n1,a\n2,a']))
  expect(doubts).toEqual([expect.stringMatching(/not in a_2024-05-01.csv.*--keep-going/)])
  expect(await merge(undefined, '--keep-going')).toMatchObject({ status: 1, stderr: expect.stringContaining('1 of 3') })
})

it('keeps what it is given, and completes it', async () => {
  const start = scratch().write('start.yaml', 'types: {n: string}\nrename: {b: town}\ndrop: [x]\ndeletes: flag')
  const folder = folderOf(['A1|York|5|01/02/2024|?\nB2|Hull|6|03/04/2024|?'])
  const flags = ['--config', start, '--columns', 'sku,b,n,day,x', '--date-format', 'dd/MM/yyyy', '--delimiter', '|']
  const { config, doubts, merge } = await init(folder, ...flags)
  expect(config).toMatchObject({ key: ['sku'], rename: { b: 'town' }, drop: ['x'], deletes: 'flag' })
  expect([config.types, doubts, (await merge()).status]).toEqual([{ n: 'string', day: 'date' }, [], 0])
})

it('keeps text from the files as text, in values and in comments', async () => {
  const names = ['<<', 'x\nmaxBadRows: 9', '*a', '#b', 'null', '\u202ec\u2028d: e', '- [', '1e3x']
  const row = (value) =>
    JSON.stringify({ ...Object.fromEntries(names.map((name) => [name, value])), 'z\ndrop: [a]': '007' })
  const { yaml, config } = await proposeConfig(folderOf({ 'a\nkey: b.jsonl': `${row(5)}\n${row(6)}` }))
  expect(Object.keys(config.types)).toEqual(names)
  expect(readConfigFile(scratch().write('config.yaml', yaml))).toEqual(config)
  expect(yaml).not.toMatch(/[\u2028\u202e]/)
})
