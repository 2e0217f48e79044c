import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { RefusalError } from '../../../lib/errors.js'
import { search } from '../../support/random.js'
import { fileOf, readText } from './read.js'

const cell = fc.array(fc.constantFrom('a', 'é', '😀', '"', ',', '\n', '\r\n', '\r', ' ', '1,2\n'), { maxLength: 6 })
const table = fc.array(
  fc.tuple(
    fc.nat(99).map(String),
    cell.map((parts) => parts.join('')),
  ),
  { maxLength: 25 },
)
const sizes = fc.record({ pieceBytes: fc.integer({ min: 4, max: 200 }), chunkBytes: fc.integer({ min: 1, max: 200 }) })
const quoted = (text) => (/[",\r\n ]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)

describe('however a file is cut', () => {
  it('CSV gives the rows that were written, on their lines', async () => {
    let wrongGuesses = 0
    const property = fc.asyncProperty(table, fc.constantFrom('\n', '\r\n', '\r'), sizes, async (rows, end, options) => {
      const records = rows.map((row) => row.map(quoted).join() + end)
      const result = await readText(`Title${end}id,v${end}${records.join('')}`, {
        ...options,
        expectedColumns: ['id'],
        csv: { nullValues: [], quote: '"' },
      })
      const lines = records.map(
        (_, index) =>
          2 +
          records
            .slice(0, index)
            .join('')
            .split(/\r\n|\r|\n/).length,
      )
      expect(result).toMatchObject({ rows, lines, total: 0 })
      wrongGuesses += result.wrongGuesses
    })
    await fc.assert(property, { seed: 1, numRuns: 300 })
    expect(wrongGuesses).toBeGreaterThan(0)
  })

  it('JSON Lines gives the rows that were written', async () => {
    const property = fc.asyncProperty(table, sizes, async (rows, options) => {
      const text = rows.map(([id, v]) => `${JSON.stringify({ id, v })}\r\n`).join('')
      const result = await readText(text, options)
      expect(result).toMatchObject({ rows, lines: rows.map((_, index) => index + 1), total: 0, wrongGuesses: 0 })
    })
    await fc.assert(property, { seed: 2, numRuns: 150 })
  })
})

describe('a large file', () => {
  const text = `id,address,n\n${Array.from({ length: 60_000 }, (_, id) => `${id},"Flat ${id}\nHigh Street, ""Old"" Town\nUK",7\n`).join('')}`

  it('is read about once, with no wrong guess, though most lines start inside quotes', async () => {
    const file = fileOf(text)
    const result = await readText(file, { pieceBytes: 500_000 })
    expect([result.rows.length, result.wrongGuesses]).toEqual([60_000, 0])
    expect(result.layout.pieces.length).toBeGreaterThan(5)
    expect(file.bytesRead).toBeLessThan(file.size + 2 ** 20 + result.layout.pieces.length * 2 ** 17)
  })

  it('is streamed in small chunks where it cannot be cut', async () => {
    const result = await readText(gzipSync(text), { pieceBytes: 500_000, chunkBytes: 100_000 })
    expect([result.rows.length, result.layout.pieces.length]).toEqual([60_000, 1])
    expect(result.layout.pieces[0].bytes).toBeGreaterThan(text.length)
    expect(result.chunks).toBeGreaterThan(text.length / 100_000)
  })

  it('is refused if its gzip is cut off beyond the sample', async () => {
    await expect(readText(gzipSync(text).subarray(0, -100))).rejects.toThrow('cut-off gzip')
  })
})

describe('a damaged file ends in rows or a refusal, the same however it is cut', () => {
  const csv = 'Title\r\nid,name,note\r\n1,"Zoë ""Z""","a\r\nb"\r\n2, Bo ,\r\n\r\n3,"c,d",4.5\r\n'
  const jsonl = '{"id":1,"v":{"a":[1.5e3,null,"\\u00e9"]}}\n{"id":2,"v":"Zoë\\n","w":true}\n{"w":-0.5}\n'
  const files = { csv, jsonl, gzip: gzipSync(csv), utf16: Buffer.from(`\ufeff${csv}`, 'utf16le') }
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",;\t\r\n\\{}[]\0')))
  const damage = fc.record({
    edits: fc.array(fc.tuple(fc.nat(), byte), { maxLength: 4 }),
    cut: fc.option(fc.nat(), { freq: 2 }),
  })

  it.each(Object.keys(files))('%s', async (name) => {
    const outcomes = new Set()
    const property = fc.asyncProperty(damage, sizes, async ({ edits, cut }, options) => {
      const bytes = Buffer.from(files[name])
      for (const [at, value] of edits) bytes[at % bytes.length] = value
      const attempt = (settings) =>
        readText(bytes.subarray(0, cut === null ? undefined : cut % bytes.length), settings).then(
          ({ rows, lines, total }) => ({ rows, lines, total }),
          (error) => (error instanceof RefusalError ? { refused: true } : Promise.reject(error)),
        )
      const whole = await attempt({})
      expect(await attempt(options)).toEqual(whole)
      outcomes.add(whole.total === 0)
    })
    await fc.assert(property, search(400, 3))
    expect(outcomes.size).toBe(2)
  })
})
