/** What every kind of storage must do. */

import { beforeEach, expect, it } from 'vitest'
import { mapConcurrently } from '../../lib/concurrently.js'
import { ConflictError, NotFoundError, StorageError } from '../../lib/errors.js'
import { openStorage } from '../../lib/storage/open.js'
import type { Storage } from '../../lib/storage/storage.js'
import { pathsIn } from '../support/files.js'

export const bytesOf = (text: string) => new TextEncoder().encode(text)
export const textOf = (bytes: Uint8Array) => new TextDecoder().decode(bytes)

/** `newRoot` gives an empty place for each test. */
export function storageContract(newRoot: () => string | Promise<string>) {
  let root: string
  let storage: Storage
  const put = (...paths: string[]) => mapConcurrently(paths, 8, (path) => storage.write(path, bytesOf(path)))

  beforeEach(async () => {
    root = await newRoot()
    storage = openStorage(`${root}/table`)
  })

  it('reads back what was written last, whole or by range, aligned to 8', async () => {
    await storage.write('a/b', bytesOf('first'))
    await storage.write('a/b', bytesOf('..0123456789').subarray(2))
    expect(textOf(await storage.read('a/b'))).toBe('0123456789')
    const part = await storage.read('a/b', { range: { start: 3, end: 10 } })
    expect([textOf(part), part.byteOffset % 8]).toEqual(['3456789', 0])
    expect(await storage.read('a/b', { range: { start: 4, end: 4 } })).toHaveLength(0)
  })

  it('keeps empty files and large ones', async () => {
    const large = new Uint8Array(3_000_001).map((_, index) => index % 251)
    await storage.write('large', large)
    await storage.write('empty', new Uint8Array())
    expect(Buffer.compare(await storage.read('large'), large)).toBe(0)
    expect(await storage.read('empty')).toHaveLength(0)
  })

  it('shares no memory with its callers', async () => {
    const bytes = bytesOf('abc')
    await storage.write('f', bytes)
    bytes.fill(0)
    ;(await storage.read('f')).fill(0)
    expect(textOf(await storage.read('f'))).toBe('abc')
  })

  it('tells a missing file from a short one', async () => {
    await put('four')
    await expect(storage.read('none')).rejects.toThrow(NotFoundError)
    await expect(storage.read('four/below')).rejects.toThrow(NotFoundError)
    await expect(storage.read('four', { range: { start: 2, end: 5 } })).rejects.toThrow(StorageError)
    await expect(storage.read('four', { range: { start: 8, end: 9 } })).rejects.toThrow(/cut short/)
  })

  it('reads a pinned file only while it is the same', async () => {
    await storage.write('f', bytesOf('old'))
    const etag = (await storage.stat('f'))?.etag
    expect(textOf(await storage.read('f', { etag }))).toBe('old')
    await storage.write('f', bytesOf('new'))
    await expect(storage.read('f', { etag, range: { start: 0, end: 1 } })).rejects.toThrow(ConflictError)
    await storage.remove(['f'])
    await expect(storage.read('f', { etag })).rejects.toThrow(ConflictError)
  })

  it('lets exactly one of eight racing creators win', async () => {
    const won = await Promise.all(Array.from({ length: 8 }, (_, racer) => storage.create('m/v1', bytesOf(`${racer}`))))
    expect(won.filter(Boolean)).toHaveLength(1)
    expect(textOf(await storage.read('m/v1'))).toBe(`${won.indexOf(true)}`)
    expect(await pathsIn(storage)).toEqual(['m/v1'])
  })

  it('describes a file alike in a look-up and a listing, and a folder not at all', async () => {
    await put('a/bc')
    const entry = await storage.stat('a/bc')
    expect(entry).toMatchObject({ path: 'a/bc', size: 4, etag: expect.stringMatching(/^[^"]+$/) })
    expect(Math.abs(Date.now() - Number(entry?.modifiedMs))).toBeLessThan(600_000)
    expect((await storage.list('')[Symbol.asyncIterator]().next()).value).toEqual(entry)
    expect([await storage.stat('a'), await storage.stat('none')]).toEqual([undefined, undefined])
  })

  it('lists by prefix at any depth, and never a neighbour', async () => {
    await put('m/v1.json', 'm/v12.json', 'm/v1.d/deep/f', 'mm/f', 'top')
    await openStorage(`${root}/table2`).write('f', bytesOf(''))
    expect(await pathsIn(storage, 'm/v1.')).toEqual(['m/v1.d/deep/f', 'm/v1.json'])
    expect(await pathsIn(storage, 'm/')).toEqual(['m/v1.d/deep/f', 'm/v1.json', 'm/v12.json'])
    expect(await pathsIn(storage)).toHaveLength(5)
    expect(await pathsIn(storage, 'none/')).toEqual([])
    expect(await pathsIn(openStorage(`${root}/table/mm`))).toEqual(['f'])
  })

  it('takes odd names as they are', async () => {
    const names = ['a b', 'a+b', 'a%20b', '100%', 'dt=1/é東京', 'q?x#y', "<&'>"].sort()
    await put(...names)
    expect(await pathsIn(storage)).toEqual(names)
    for (const name of names) expect(textOf(await storage.read(name))).toBe(name)
    await storage.remove(names)
    expect(await pathsIn(storage)).toEqual([])
  })

  it('lists and removes more than 1,000 files, some of them already gone', async () => {
    const paths = Array.from({ length: 1003 }, (_, index) => `many/${index}`).sort()
    storage = openStorage(storage.uri, { scratch: true })
    await put(...paths, 'kept')
    expect(await pathsIn(storage, 'many/')).toEqual(paths)
    await storage.remove(['gone/before', ...paths])
    await storage.remove([])
    expect(await pathsIn(storage)).toEqual(['kept'])
  })
}
