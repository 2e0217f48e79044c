/** The ways out that `alter` and the merges around it advise, each tried by following it. */
import { describe, expect, test } from 'vitest'
import { inProcess, outputOf, scratch } from '../support/scd2.js'

/** A table of daily exports. `merge` gives them all again, with the settings if there are any. */
async function history(settings, ...exports) {
  const { table, write } = scratch()
  const files = exports.map((text, day) => write(`2024-01-0${day + 1}.csv`, text))
  const configured = (given) => (given ? ['--config', write('c.json', JSON.stringify({ key: ['id'], ...given }))] : [])
  const merge = (given?, sources = files) => inProcess(['merge', table, ...sources, '--json', ...configured(given)])
  expect(await merge(settings)).toMatchObject({ status: 0 })
  const alter = (...flags) => inProcess(['alter', table, ...flags])
  return {
    merge,
    alter,
    mergeNext: (text, given?) => merge(given, [write('2024-02-01.csv', text)]),
    follow: async ({ stderr }, placeholders = {}) => {
      const [, line] = /scd2 alter <table> (.*)/.exec(stderr)
      const words = line.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''))
      const done = await alter(...words.map((word) => word.replace(/[A-Z]{4,}$/, (name) => placeholders[name])))
      expect(done).toMatchObject({ status: 0 })
    },
    shown: async (column) => {
      const [header, ...rows] = (await outputOf(['show', table, '--format', 'csv'])).trim().split('\n')
      return rows.map((row) => row.split(',')[header.split(',').indexOf(column)])
    },
  }
}

function expectNothingNew({ stdout, stderr }) {
  expect(stderr).toBe('')
  expect(stdout).toContain('"committed":false')
  expect(stdout).not.toContain('"committed":true')
}

// 2000-01-01 is 10,957 days, or 946,684,800 seconds, after 1970-01-01.
describe.each([
  ['long', '10957', 'date', 'epoch-days', '2000-01-01'],
  ['string', '10957', 'date', 'epoch-days', '2000-01-01'],
  ['long', '946684801', 'timestamp', 'epoch-seconds', '2000-01-01 00:00:01'],
  ['long', '946684801000', 'timestamp', 'epoch-millis', '2000-01-01 00:00:01'],
  ['long', '946684801000000', 'timestamp', 'epoch-micros', '2000-01-01 00:00:01'],
  ['int', '3723000', 'time', 'epoch-millis', '01:02:03'],
  ['string', '01/02/2000', 'date', 'dd/MM/yyyy', '2000-02-01'],
])('the %s %s becomes a %s by %s', (stored, cell, type, format, expected) => {
  const old = { types: { at: stored } }
  const wanted = { types: { at: type }, formats: { at: format } }
  const file = `id,at\nk,${cell}\n`

  test('as a refused alter advises', async () => {
    const { alter, follow, merge, mergeNext, shown } = await history(old, file)
    await follow(await alter('--type', `at=${type}`), { FORMAT: format })
    for (const settings of [undefined, old, {}, { types: wanted.types }, wanted])
      expectNothingNew(await merge(settings))
    expect(await mergeNext(file, old)).toMatchObject({ status: 0 })
    expect(await shown('at')).toEqual([expected])
  })

  test('as a refused merge advises', async () => {
    const { follow, merge, shown } = await history(old, file)
    await follow(await merge(wanted))
    expectNothingNew(await merge(wanted))
    expect(await shown('at')).toEqual([expected])
  })
})

test('a format alone gives its type, also to a key, and the same call again does nothing', async () => {
  const { alter, merge, shown } = await history({}, 'id,v\n10957,A\n')
  await alter('--format', 'id=epoch-days')
  expect((await alter('--format', 'id=epoch-days')).stdout).toContain('Nothing to do')
  expectNothingNew(await merge())
  expect(await shown('id')).toEqual(['2000-01-01'])
})

test('stored base64 is decoded once', async () => {
  const { alter, merge, shown } = await history({}, 'id,v\nk,WVdKag==\n')
  for (const _ of [1, 2]) await alter('--type', 'v=string', '--format', 'v=base64')
  expectNothingNew(await merge())
  expect(await shown('v')).toEqual(['YWJj'])
})

describe('text that means null', () => {
  const files = ['id,n,note\nk,-,-\nl,7,x\n', 'id,n,note\nk,N.A.,-\nl,7,x\n']

  test('becomes null in that column alone, as a refused alter advises', async () => {
    const { alter, follow, merge, shown } = await history({}, ...files)
    const refusal = await alter('--type', 'n=long')
    expect(refusal.stderr).not.toMatch(/retract|erase/)
    await follow(refusal)
    for (const settings of [undefined, {}, { types: { n: 'long' } }]) expectNothingNew(await merge(settings))
    expect([await shown('n'), await shown('note')]).toEqual([
      ['', '7'],
      ['-', 'x'],
    ])
  })

  test("is known from the table's nullValues", async () => {
    const { alter, mergeNext, shown } = await history({}, 'id,n\nk,-\n')
    await mergeNext('id,n\nk,7\n', { nullValues: ['-'] })
    expect(await alter('--type', 'n=long')).toMatchObject({ status: 0 })
    expect(await shown('n')).toEqual(['', '7'])
  })

  test('is in the alter that a new configuration is told to run', async () => {
    const { follow, merge, shown } = await history({}, 'id,n\nk,-\nl,7\n')
    const wanted = { types: { n: 'long' }, csv: { nullValues: ['', '-'] } }
    await follow(await merge(wanted))
    expect(await merge(wanted)).toMatchObject({ status: 0, stderr: '' })
    expect(await shown('n')).toEqual(['', '7'])
  })

  test('can be a number that was stored as one', async () => {
    const { alter, merge, shown } = await history({ types: { n: 'long' } }, 'id,n\nk,-999\nl,7\n')
    await alter('--null-value', 'n=-999')
    expectNothingNew(await merge({ types: { n: 'long' } }))
    expect(await shown('n')).toEqual(['', '7'])
  })

  test('is refused for a key', async () => {
    const { alter } = await history({}, 'id,n\n-,1\n')
    expect(await alter('--null-value', 'id=-')).toMatchObject({ status: 2 })
    expect((await alter('--type', 'id=long')).stderr).not.toContain('--null-value')
  })
})

describe('a configuration from before an alter', () => {
  test.each([
    ['long', ['int']],
    ['long', ['string']],
    ['decimal(12, 2)', ['long', 'int']],
    ['json', ['string']],
  ])('does not bring %s back after %j', async (type, later) => {
    const { alter, merge } = await history({ types: { n: type } }, 'id,n\nk,1\n')
    for (const next of later) await alter('--type', `n=${next}`)
    await alter('--rename', 'n=m')
    expectNothingNew(await merge({ types: { n: type } }))
  })

  test('leaves another alter to widen the column again', async () => {
    const old = { types: { n: 'long' } }
    const { alter, follow, mergeNext, shown } = await history(old, 'id,n\nk,1\n')
    await alter('--type', 'n=int')
    await follow(await mergeNext('id,n\nk,5000000000\n', old))
    await mergeNext('id,n\nk,5000000000\n', old)
    expect(await shown('n')).toEqual(['1', '5000000000'])
  })

  test.each([{}, { types: { a: 'long' } }, { types: { a: 'long', b: 'string' } }, { ignore: ['a'] }])(
    'such as %j takes files with a removed column and the one that took its name',
    async (old) => {
      const { alter, merge } = await history(old, 'id,a,b\nk,1,X\n')
      await alter('--remove', 'a', '--rename', 'b=a')
      expectNothingNew(await merge(old))
    },
  )
})

test('a column that "drop" leaves out is not said to be missing', async () => {
  const { alter, mergeNext, shown } = await history({}, 'id,a,b\nk,1,X\n')
  await alter('--remove', 'a', '--rename', 'b=a')
  const { stderr } = await mergeNext('id,a\nk,Y\n')
  expect(stderr).toContain('"a" is left out by "drop"')
  expect(stderr).not.toMatch(/allow-missing|--remove/)
  await mergeNext('id,a\nk,Y\n', { rename: JSON.parse(/rename: (\{.*?\})/.exec(stderr)[1]) })
  expect(await shown('a')).toEqual(['X', 'Y'])
})

test('a decimal mark that the table lacks is to be stored before the alter that needs it', async () => {
  const { follow, merge, shown } = await history({}, 'id,n\nk,"1,234"\n')
  const csv = { decimalMark: ',' }
  const refusal = await merge({ csv, types: { n: 'decimal(9,3)' } })
  expect(refusal.stderr).toContain('merge once with it, so that the table has the new csv.decimalMark')
  await merge({ csv })
  await follow(refusal)
  expect(await shown('n')).toEqual(['1.234'])
})

test('a format that the type in the same configuration cannot have leads to the alter', async () => {
  const { follow, merge, shown } = await history({ types: { at: 'long' } }, 'id,at\nk,10957\n')
  const formats = { at: 'epoch-days' }
  expect((await merge({ types: { at: 'long' }, formats })).stderr).toContain('Take it out of types')
  await follow(await merge({ formats }))
  expectNothingNew(await merge({ formats }))
  expect(await shown('at')).toEqual(['2000-01-01'])
})
