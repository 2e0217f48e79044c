import { expect, test } from 'vitest'
import { describePreview } from '../../lib/cli/preview.js'
import { numbered, tableOf } from '../support/tables.js'

/** What a dry run says of 100 rows whose columns were all 0. */
async function previewOf(changes: (row: number) => boolean[]) {
  const rows = (values) => `id,a,b,c\n${numbered(100, (row) => [row, ...values(row).map(Number)].join())}`
  const { add } = await tableOf({ key: ['id'] }, { '2024-01-01': rows(() => [0, 0, 0]) })
  const [{ preview, actions }] = await add('2024-01-02', rows(changes), { dryRun: true })
  return describePreview(preview, actions).join('\n')
}

test('one column that versions most rows is named, with what would be left without it', async () => {
  const text = await previewOf((row) => [row < 5, row < 90, false])
  expect(text).toMatch(/Noisy column: "b" .* 90% of the rows.*\n.* 5 upserts, not 90\.\n.*ignore: \["b"\]/)
})

test('noisy columns that change together are named together', async () => {
  expect(await previewOf(() => [true, false, true])).toContain('Noisy columns: "a", "c"')
})

test('ordinary changes are no noise', async () => {
  const text = await previewOf((row) => [row < 30, row > 80, false])
  expect(text).toContain('30  a (the only change in 30)')
  expect(text).not.toContain('Noisy')
})
