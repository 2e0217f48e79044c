import { parquetMetadata } from 'hyparquet'
import { expect, it } from 'vitest'
import { cellsOf } from '../../../lib/columns/cells.js'
import { RefusalError } from '../../../lib/errors.js'
import { openPaged } from '../../../lib/formats/parquet/paged.js'
import { writeParquet } from '../../../lib/formats/parquet/write.js'
import { search, seeded } from '../../support/random.js'
import { everyField, memoryFile, randomColumns, readSource, temporaryFolder, writeSamples } from './support.js'

const { seed, numRuns: ROUNDS } = search(1500, 1)

const folder = temporaryFolder()
const random = seeded(seed)

/** Changes a few bytes within a range, or cuts some out of it. */
function mutate(original: Uint8Array, start: number, end: number): Uint8Array {
  const bytes = Uint8Array.from(original)
  const place = () => start + random(end - start)
  const kind = random(20)
  if (kind === 0) return bytes.subarray(0, place())
  if (kind === 1) return Buffer.concat([bytes.subarray(0, place()), bytes.subarray(place())])
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const at = place()
    if (kind < 5) bytes.set([0xfe, 0xff, 0xff, 0xff, 0x07].slice(-2 - random(4)), Math.min(at, bytes.length - 5))
    else bytes[at] = [0, 0xff, bytes[at] ^ (1 << random(8)), bytes[at] + 2, random(256)][random(5)]
  }
  return bytes
}

/** The footer, or the pages of a column with the names of the other columns, which need not be read. */
function targetsOf(bytes: Uint8Array) {
  const { metadata_length, row_groups } = parquetMetadata(bytes)
  const chunks = row_groups[0].columns.map(({ meta_data }) => meta_data)
  const names = chunks.map((chunk) => chunk.path_in_schema[0])
  const pages = chunks.map((chunk, index) => {
    const start = Number(chunk.dictionary_page_offset ?? chunk.data_page_offset)
    const unreadColumns = names.filter((name) => name !== names[index])
    return { start, end: start + Number(chunk.total_compressed_size), unreadColumns }
  })
  return { pages, footer: { start: bytes.length - 8 - metadata_length, end: bytes.length, unreadColumns: [] } }
}

it('a damaged source gives rows or a refusal, in little memory', async () => {
  const samples = (await writeSamples(folder, 45)).map((sample) => ({ ...sample, ...targetsOf(sample.bytes) }))
  const before = process.resourceUsage().maxRSS
  let refused = 0
  for (let round = 0; round < ROUNDS; round++) {
    const { name, bytes, pages, footer } = samples[random(samples.length)]
    const { start, end, unreadColumns } = random(5) === 0 ? footer : pages[random(pages.length)]
    const options = { unreadColumns, pieceBytes: unreadColumns.length > 0 && random(3) === 0 ? 200 : 2 ** 26 }
    try {
      const { columns } = await readSource(mutate(bytes, start, end), options)
      expect(new Set(columns.map((column) => cellsOf(column).length)).size).toBeLessThan(2)
    } catch (error) {
      if (!(error instanceof RefusalError)) throw new Error(`Round ${round}, on ${name}`, { cause: error })
      refused++
    }
  }
  expect(refused).toBeGreaterThan(ROUNDS / 4)
  expect(refused).toBeLessThan(ROUNDS)
  expect((process.resourceUsage().maxRSS - before) / 1024).toBeLessThan(300)
})

it('a paged file with damaged pages is named, and never gives other values', async () => {
  const fields = everyField()
  const columns = randomColumns(fields, 100, { distinct: 40 })
  const expected = columns.map(cellsOf)
  const { bytes } = writeParquet(fields, columns, { pageRows: 32 })
  const { pages } = targetsOf(bytes)
  for (let round = 0; round < ROUNDS / 3; round++) {
    const { start, end } = pages[random(pages.length)]
    const found = await openPaged(memoryFile(mutate(bytes, start, end)))
      .then((paged) => paged.read(fields))
      .catch((error) => error)
    if (found instanceof Error) expect(found.message).toMatch(/^data.parquet is damaged/)
    else expect(found.map(cellsOf)).toEqual(expected)
  }
})
