import { expect, test } from 'vitest'
import { merge } from '../../lib/index.js'
import { withOptionNames } from '../../lib/run/wording.js'
import { inProcess, scratch } from '../support/scd2.js'

test('a refusal has a code and its places as data, and names options to a program and flags to a person', async () => {
  const { table, write } = scratch()
  await merge(table, write('first.csv', 'id,v\n--at,A'), { key: ['id'], at: '2024-01-01' })
  const file = write('second.csv', 'id,v\n--at,B')
  const error = await merge(table, file, { at: '2024-01-01' }).catch((thrown) => thrown)
  const problems = [{ file, line: 2, column: 'v', key: { id: '--at' }, message: 'key id="--at" differs in "v"' }]
  expect(error).toMatchObject({ name: 'RefusalError', code: 'contradiction', problems })
  expect(error.message).toContain('add { replace: true }.')

  const { stderr } = await inProcess(['merge', table, file, '--at', '2024-01-01', '--json'])
  expect(stderr).toContain('add --replace.')
  expect(JSON.parse(stderr.trim().split('\n').at(-1)).error).toMatchObject({ code: 'contradiction', problems })
})

test.each([
  ['give --key COLUMN, or --config FILE with it', 'give { key }, or { config } with it'],
  ['Merge it with --mode changes.', "Merge it with { mode: 'changes' }."],
  ['add --allow-missing-columns or set it', 'add { allowMissingColumns: true } or set it'],
  ['first run: scd2 alter <table> --rename a=b', 'first run: scd2 alter <table> --rename a=b'],
  ['/data/old--at/a.csv, as with zstd --long=28', '/data/old--at/a.csv, as with zstd --long=28'],
])('%s', (written, told) => {
  expect(withOptionNames(written)).toBe(told)
})
