/** The command, with its table and its sources on S3. */
import { expect, it } from 'vitest'
import { scd2, succeed } from '../support/scd2.js'
import { describeOnLocalStack, newBucket, upload } from './support/localstack.js'
import { customers, historyOf, mergedLocally, rowsByPyIceberg } from './support/tables.js'

const exports = {
  'c_2024-05-01.csv': customers(1000, 1),
  'c_2024-05-02.csv': customers(950, 2),
  'c_2024-05-03.csv': customers(1020, 2),
}

describeOnLocalStack('the command on S3', () => {
  it.each(['1', '50'])(
    'makes the same table as in a folder, which PyIceberg reads, with --partitions %s',
    async (n) => {
      const bucket = await newBucket()
      for (const [name, text] of Object.entries(exports)) await upload(`${bucket}/in/${name}`, text)
      const table = `${bucket}/my table`
      await succeed(['merge', table, `${bucket}/in/`, '--key', 'id', '--partitions', n])

      const history = await historyOf(table)
      expect(history).toEqual(await mergedLocally(exports, '--partitions', n === '1' ? '50' : '1'))
      expect(history.filter((row) => row.is_current === 'true')).toHaveLength(1020)
      expect(await rowsByPyIceberg(table, 'id', 'city', 'valid_from', 'valid_to')).toEqual(
        history.map((row) => [row.id, row.city, row.valid_from, row.valid_to || null]).sort(),
      )
    },
  )

  it('says that a bucket is missing, and nothing else', async () => {
    const { status, stderr } = await scd2(['show', 's3://no-such-bucket/table'])
    expect([status, stderr]).toEqual([3, expect.stringMatching(/^.*the bucket no-such-bucket does not exist.*\n$/)])
  })
})
