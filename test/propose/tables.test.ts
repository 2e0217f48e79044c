import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { parse } from 'yaml'
import { areTables, subfoldersOf } from '../../lib/propose/tables.js'
import { listSources } from '../../lib/sources/batches.js'
import { openStorage } from '../../lib/storage/open.js'
import { inProcess, outputOf, scratch } from '../support/scd2.js'
import { folderOf } from './support.js'

const [ADA, BO, ORDER] = ['id,name\n1,Ada', 'id,name\n2,Bo', 'order_id,total\n1,5']

it.each([
  [true, { 'customers/2024-05-01.csv': ADA, 'orders/2024-05-01.csv': ORDER }],
  [true, { 'customers/dt=2024-05-01/a.csv': ADA, 'orders/2024/05/01/a.csv': ORDER, 'README.md': 'Notes' }],
  [true, { 'customers/2024-05-01.csv': ADA, 'suppliers/2024-05-01.csv': 'id,name\n1,Cy' }],
  [true, { 'shop/a/LOAD00000001.csv': '1,x', 'shop/b/LOAD00000001.csv': '2,y' }],
  [false, { '2024-05-01/a.csv': ADA, '2024-05-02/a.csv': ORDER }],
  [false, { 'export_2024-05-01/a.csv': ADA, 'export_2024-05-02/a.csv': ADA }],
  [false, { '2023/May/a.csv': ADA, '2024/May/a.csv': ADA }],
  [false, { 'shop=north/a.csv': ADA, 'shop=south/a.csv': ADA }],
  [false, { 'north/2024-05-01.csv': ADA, 'south/2024-05-01.csv': BO }],
  [false, { 'archive/a_2024-05-01.csv': ADA, 'current/a_2024-05-02.csv': 'id,name,city\n1,Ada,York' }],
  [false, { 'customers/2024-05-01.csv': ADA }],
])('%s: the subfolders are tables in %j', async (expected, files) => {
  expect(await areTables(subfoldersOf(await listSources([folderOf(files)], openStorage)))).toBe(expected)
})

it('writes a file for each table, keeps those that are there, and lists what needs a decision', async () => {
  const source = folderOf({
    'customers/2024-05-01.csv': ADA,
    'sales/orders/2024-05-01.csv': ORDER,
    'returns/orders/2024-05-01.csv': 'id,n\n1,0.5\n1,0.7',
    'sales/mine/2024-05-01.csv': ADA,
    'pages/2024-05-01.csv': '<!DOCTYPE html><html>',
    'loose.csv': ADA,
  })
  const { folder, write, table } = scratch()
  const mine = write('out/mine.yml', 'key: name')
  const out = join(folder, 'out')
  const { status, stdout, stderr } = await inProcess(['init', source, '--out', out])
  expect([status, stderr]).toEqual([0, expect.stringContaining('loose.csv')])
  expect(stdout).toMatch(
    /5 tables. Wrote 3 .* kept 1 .*\n2 tables need a decision:\n {2}pages \(no file.*\n.*\n {2}returns.orders\n.*guess/,
  )
  expect(readdirSync(out).sort()).toEqual(['customers.yaml', 'mine.yml', 'returns.orders.yaml', 'sales.orders.yaml'])
  expect(readFileSync(mine, 'utf8')).toBe('key: name')
  const read = (name) => parse(readFileSync(join(out, name), 'utf8'))
  expect(read('customers.yaml').pipeline).toBeUndefined()
  expect(read('sales.orders.yaml')).toMatchObject({ key: ['order_id'], pipeline: { landingPrefix: 'sales/orders' } })
  await outputOf(['merge', table, join(source, 'sales/orders'), '--config', join(out, 'sales.orders.yaml')])
  expect(await outputOf(['init', source, '--out', out])).toMatch(/Wrote 0 .* kept 4/)
})

it('gives --key to the tables that have it, and takes them for one table when told to', async () => {
  const source = folderOf({ 'a/2024-05-01.csv': ADA, 'b/2024-05-02.csv': ORDER })
  const { folder } = scratch()
  await outputOf(['init', source, '--out', folder, '--key', 'name'])
  const keys = ['a.yaml', 'b.yaml'].map((name) => parse(readFileSync(join(folder, name), 'utf8')).key)
  expect(keys).toEqual([['name'], ['order_id']])
  expect(await outputOf(['init', source, '--one-table'])).toContain('of 2 files')
  expect(await inProcess(['init', join(source, 'a'), '--out', folder])).toMatchObject({ status: 2 })
})
