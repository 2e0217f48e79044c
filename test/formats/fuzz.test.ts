import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { RefusalError } from '../../lib/errors.js'
import { proposeReading } from '../../lib/formats/propose.js'
import { search } from '../support/random.js'
import { fixture } from '../support/scd2.js'
import { fileOf, optionsOf, readText } from './text/read.js'
import { rowsOf, workbookOf } from './zip/handmade.js'

const RUNS = search(120, 5)

const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\',\t\r\n\\#<>/&-09eN\0')))
const damage = fc.record({
  edits: fc.array(fc.tuple(fc.noBias(fc.nat()), byte), { maxLength: 3 }),
  cut: fc.option(fc.nat(), { freq: 2 }),
})

function damaged(content, { edits, cut }) {
  const bytes = Buffer.from(content)
  for (const [at, value] of edits) bytes[at % bytes.length] = value
  return cut === null ? bytes : bytes.subarray(0, cut % bytes.length)
}

/** Anything but a refusal fails the test. */
const attempt = (bytes, options) =>
  readText(bytes, options).then(
    ({ layout, rows, lines, total, faults }) => ({ format: layout.format, rows, lines, total, faults }),
    (error) => (error instanceof RefusalError ? 'refused' : Promise.reject(error)),
  )

describe('a damaged file with a checksum gives its own rows, or a refusal', () => {
  it.each([
    'archives/deflated.zip',
    'archives/stored.zip',
    'archives/zip64.zip',
    'archives/rows.csv.zst',
    'workbooks/libreoffice-1900.xlsx',
  ])('%s', async (name) => {
    const content = fixture(name)
    const sound = await attempt(content)
    const outcomes = new Set()
    const property = fc.asyncProperty(damage, async (harm) => {
      const bytes = damaged(content, harm)
      const result = await attempt(bytes)
      // Without its signature it is some other file.
      if (result !== 'refused' && content.compare(bytes.subarray(0, 4), 0, undefined, 0, 4) === 0)
        expect(result).toEqual(sound)
      outcomes.add(result === 'refused')
    })
    await fc.assert(property, RUNS)
    expect(outcomes.size).toBe(2)
  })
})

it('a sheet of damaged XML gives rows or a refusal', async () => {
  const cells = ['<c r="A2" s="1"><v>45000.5</v></c>', '<c t="s"><v>0</v></c>', '<c s="2"><f>A1</f><v>1.5E-3</v></c>']
  const xml = rowsOf(['a', 'b', 'c'], cells, ['<c t="b"><v>1</v></c>', '<c t="e"><v>#N/A</v></c>'])
  const outcomes = new Set()
  const property = fc.asyncProperty(damage, fc.boolean(), async (harm, keepBadRows) => {
    const book = workbookOf(
      { S: damaged(xml, harm).toString() },
      { strings: ['<t>x</t>'], formats: [22, '[h]:mm'], stored: true },
    )
    outcomes.add((await attempt(book, { keepBadRows })) === 'refused')
  })
  await fc.assert(property, RUNS)
  expect(outcomes.size).toBe(2)
})

describe('damaged text is read the same however it is cut', () => {
  it.each([
    [{ dialect: 'postgres-text' }, 'id\tv\n1\t\\N\n2\ta\\tb\\303\\251\n3\t\\\\\n\\.\n'],
    [{ dialect: 'mysql' }, 'id,v\n1,\\N\n2,"a\\"\\\nb\r"\n3,c\\,\rd\n'],
    [{ dialect: 'scd2' }, 'id,v\n1,\n2,""\n3,"\'=""\n"\n'],
    [{ escape: 'none' }, 'id,v\n1,""a" b"\n2,"c "d", e\nf"\n3,g\n'],
    [{ comment: '#', skipFooter: 2, quote: "'" }, "#'\nid,v\n1,'a\n#b'\n#c\n2,d\nSum,3\nEnd\n"],
  ])('%j', async (csv, text) => {
    const sizes = fc.record({
      pieceBytes: fc.integer({ min: 4, max: 60 }),
      chunkBytes: fc.integer({ min: 1, max: 60 }),
    })
    const property = fc.asyncProperty(damage, sizes, fc.boolean(), async (harm, cuts, keepBadRows) => {
      const bytes = damaged(text, harm)
      expect(await attempt(bytes, { csv, keepBadRows, ...cuts })).toEqual(await attempt(bytes, { csv, keepBadRows }))
      await proposeReading(fileOf(bytes), optionsOf())
    })
    await fc.assert(property, RUNS)
  })
})
