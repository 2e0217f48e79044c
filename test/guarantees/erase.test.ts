import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { erase, log, merge, rejected, rewind, show, verify } from '../../lib/index.js'
import { expectEnginesAgree } from '../support/engines.js'
import { filesIn } from '../support/files.js'
import { python } from '../support/python.js'
import { inProcess, scratch } from '../support/scd2.js'
import { all } from '../support/tables.js'

/** Every cell of Parquet and Avro, as PyArrow and PyIceberg decode them. */
const DECODE = `
import json, sys, pyarrow.parquet
from pyiceberg.avro.file import AvroFile
from pyiceberg.io.pyarrow import PyArrowFileIO
def decoded(path):
    if path.endswith('.parquet'):
        return repr(pyarrow.parquet.read_table(path).to_pylist())
    with AvroFile(PyArrowFileIO().new_input(path)) as records:
        return repr(list(records))
print(json.dumps({path: decoded(path) for path in sys.argv[1:]}))`

/** The files that hold any of some words, as they are or in the hexadecimal of keys. */
async function filesHolding(table, words) {
  const files = filesIn(table)
  const decoded = JSON.parse(await python(DECODE, ...files.filter((path) => /\.(parquet|avro)$/.test(path))))
  const needles = words.flatMap((word) => [word, Buffer.from(word).toString('hex')])
  return files.filter((path) => {
    const bytes = readFileSync(path)
    const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1') + (decoded[path] ?? '')
    return needles.some((needle) => text.includes(needle))
  })
}

const CONFIG = {
  key: ['person', 'site'],
  mode: 'snapshot',
  scope: ['person'],
  types: { n: 'int' },
  maxBadRows: 2,
  deletes: 'flag',
  overwrite: ['seen'],
  fillNulls: true,
}

test('no file holds an erased key or its values, and its later rows stay out', async () => {
  const { table, folder, write } = scratch()
  const others = Array.from({ length: 20 }, (_, index) => `p${index},home,plain,1,mon`)
  const exports = [
    ['aaronxq,home,zzsecret1,1,zzmon', 'aaronxq,work,zzsecret2,1,zzmon'],
    ['aaronxq,home,zzsecret3,1,zzmon', 'aaronxq,work,zzsecret4,zzbad,zzmon'],
    ['aaronxq,home,,1,zztue'],
  ]
  for (const [day, rows] of exports.entries())
    write(`in/2024-01-0${day + 1}.csv`, ['person,site,v,n,seen', ...rows, ...others].join('\n'))
  await merge(table, join(folder, 'in'), { config: CONFIG })
  const words = ['aaronxq', 'zzsecret', 'zzmon', 'zztue', 'zzbad']
  const kinds = (await filesHolding(table, words)).map((path) =>
    /([a-z]+)-[\da-f-]+\.|(state)/.exec(path.slice(table.length))?.slice(1).join(''),
  )
  expect(kinds).toEqual(
    expect.arrayContaining(['open', 'closed', 'evidence', 'ends', 'scopes', 'rejected', 'manifest', 'state']),
  )
  const kept = (await all(show(table))).filter(({ person }) => person !== 'aaronxq')

  expect(await erase(table, { where: { person: 'aaronxq' }, dryRun: true })).toMatchObject({
    committed: false,
    versionsRemoved: 3,
  })
  expect(await erase(table, { where: { person: 'aaronxq' } })).toMatchObject({ committed: true, versionsRemoved: 3 })
  expect(await filesHolding(table, words)).toEqual([])
  await expect(rewind(table, { toVersion: 3 })).rejects.toThrow('has expired')

  const again = await merge(table, join(folder, 'in'))
  expect(again.map(({ committed, erased }) => [committed, erased])).toEqual([
    [false, 2],
    [false, 2],
    [false, 1],
  ])
  expect(await filesHolding(table, words)).toEqual([])
  expect(await all(show(table))).toEqual(kept)
  expect(await all(rejected(table))).toEqual([])
  expect((await verify(table)).faults.first).toEqual([])
  expect((await log(table)).map(({ kind }) => kind)).toContain('erase')
  await expectEnginesAgree(table)
})

test('keys come from a file, with or without a header, and a lift lets their files bring them back', async () => {
  const { table, folder, write } = scratch()
  write('in/2024-01-01.csv', 'id,v\n1,A\n2,B\n3,C\n4,D')
  write('in/2024-01-02.csv', 'id,v\n1,A\n2,X\n3,C\n4,D')
  await merge(table, join(folder, 'in'), { config: { key: ['id'], types: { id: 'long' } } })
  const whole = await all(show(table))
  const ids = async () => (await all(show(table))).map(({ id }) => Number(id))
  const run = async (...args) => (await inProcess(['erase', table, ...args])).status

  expect(await run('--keys', write('bare.txt', '2\n003\n'))).toBe(2)
  expect(await run('--keys', join(folder, 'bare.txt'), '--yes')).toBe(0)
  expect(await ids()).toEqual([1, 4])
  expect(await run('--keys', write('named.csv', 'ticket,ID\n77,1\n'), '--yes')).toBe(0)
  expect(await run('--where', 'v=D', '--yes')).toBe(0)
  await merge(table, join(folder, 'in'))
  expect(await ids()).toEqual([])

  expect(await run('--lift', ...[1, 2, 3, 4].flatMap((id) => ['--where', `id=${id}`]))).toBe(0)
  await merge(table, join(folder, 'in'))
  expect(await all(show(table))).toEqual(whole)
  expect((await verify(table)).faults.first).toEqual([])
})
