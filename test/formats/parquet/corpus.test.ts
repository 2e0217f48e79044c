import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { SHARED } from '../../support/scd2.js'
import { plainColumns, readSource, readWithArrow } from './support.js'

/** The data files of github.com/apache/parquet-testing. */
const FOLDER = join(SHARED, 'parquet-testing')
const names = existsSync(FOLDER) ? readdirSync(FOLDER).filter((name) => name.endsWith('.parquet')) : []
if (names.length === 0) console.warn(`Skipping Apache's Parquet test files: there are none in ${FOLDER}`)

/** PyArrow overflows on the far dates here, so the values are those that the file's own notes list. */
const SPARK_MICROS = [
  '1704141296123456',
  '1704070800000000',
  '253402225200000000',
  '1735599600000000',
  null,
  '9089380393200000000',
]

describe.skipIf(names.length === 0)("Apache's test files", () => {
  const expected = new Map()

  beforeAll(async () => {
    const files = await readWithArrow(...names.map((name) => join(FOLDER, name)))
    for (const [index, name] of names.entries()) expected.set(name, files[index])
    expected.set('int96_from_spark.parquet', [['a', SPARK_MICROS]])
  })

  it.each(names)('%s gives the values that PyArrow gives, whole and in pieces', async (name) => {
    const bytes = readFileSync(join(FOLDER, name))
    for (const options of [{}, { pieceBytes: bytes.length / 4, chunkBytes: bytes.length / 10 }]) {
      const found = await readSource(bytes, options)
      expect(found.problems).toEqual([])
      expect(plainColumns(found)).toEqual(expected.get(name))
    }
  })
})
